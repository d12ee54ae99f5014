#include "stability/certifier.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/limits.hpp"
#include "linalg/spectrum.hpp"
#include "qtarget/detail/rounding.hpp"
#include "qtarget/detail/twin_formulas.hpp"
#include "stability/coarse_bound.hpp"
#include "stability/witness_json.hpp"

namespace qtarget::detail {
namespace {

/// A witness with more numbers than this is left out, since its file would pass about 100 MB.
constexpr double largest_witness = 5e6;
/// A dense search keeps about a dozen copies of the features. The memory limit is looked up only
/// where they are large.
constexpr double dense_bytes_per_entry = 100;
constexpr double always_affordable_bytes = 1e8;
/// The relative gap to which a sparse search brackets the local rate. It is well within
/// `full_width`, which the result must meet to be reported.
constexpr double local_rate_width = 1e-9;
/// The time that a note asks for, relative to the least that a search needs. An agent with
/// geometric periods halves its time, and the figure is rounded to two digits.
constexpr double advised_time_factor = 2.2;
/// How many periods stand for W_α. More of them leave less slack, and cost more in every step of
/// the search.
constexpr std::size_t fewest_period_branches = 12;
constexpr std::size_t most_period_branches = 96;
/// Where ρ(I − αG) ≥ 1, the lower bound comes from a period that multiplies an error by about e⁷ ≈
/// 1000. That is enough to show instability, and far from an overflow.
constexpr double long_period_log_growth = 7;
constexpr double longest_period = 1e6;

int width_of(const Twin& twin) { return twin.auxiliary == Auxiliary::none ? 1 : 2; }

double sparse_work(const Projection& projection) {
  return 20 * static_cast<double>(projection.model().outcomes()) + 300.0 * projection.rank();
}

/// With no sampled feature, no weight moves and there is no error to bound.
Certificate without_features() {
  return {.lower = 0,
          .upper = 0,
          .verdict = Verdict::stable,
          .method = "no features",
          .note = "G is zero, so no weight ever changes."};
}

}  // namespace

double relaxation_radius(const Projection& projection, double alpha) {
  if (projection.rank() == 0) return 0;
  const Vector& eigenvalues = projection.gram().eigenvalues();
  return std::max(1 - alpha * eigenvalues.minCoeff(), alpha * eigenvalues.maxCoeff() - 1);
}

Certifier::Certifier(const Projection& projection, const std::optional<Vector>& fixed_point,
                     bool witnesses)
    : projection_(projection), witnesses_(witnesses) {
  if (!fixed_point) return;
  const Vector theta = projection.weights(*fixed_point);
  greedy_ = greedy(projection.features(), span_of(theta)).policy;
}

double Certifier::dense_work(int width, double branches) const {
  const Model& model = projection_.model();
  return detail::least_work(width * projection_.rank(), model.pairs(), branches) +
         model.pairs() * projection_.gram().transform_cost() / 2 +
         static_cast<double>(model.outcomes()) * projection_.rank();
}

double Certifier::least_work() const {
  return projection_.gram().diagonal() ? sparse_work(projection_) : dense_work(1, 1);
}

bool Certifier::affords_dense(int width, double branches, double capacity) const {
  const double bytes = dense_bytes_per_entry * projection_.model().pairs() * projection_.rank();
  return dense_work(width, branches) <= capacity &&
         (bytes < always_affordable_bytes || bytes < memory_limit());
}

/// A sparse search costs only a few backups, so only a quick certificate can be too small for it.
bool Certifier::affords_sparse(const WorkBudget& budget) {
  if (budget.is_quick() && sparse_work(projection_) > 2 * budget.capacity()) return false;
  if (!jacobian_) jacobian_ = SparseJacobian::of(projection_);
  return jacobian_.has_value();
}

const FamilyBuilder& Certifier::builder() {
  if (!builder_) builder_.emplace(projection_);
  return *builder_;
}

ProvedBounds Certifier::search_bounds(const std::vector<Twin>& twins, std::size_t branches,
                                      const std::function<Family()>& build,
                                      const BoundAccuracy& accuracy, WorkBudget& budget) {
  ProvedBounds proved;
  if (affords_sparse(budget)) {
    SparseFamily family(*jacobian_, projection_, twins);
    // For nonnegative modes the sparse method is exact and cheap, so it is asked for half as many
    // digits again.
    const BoundAccuracy strict{std::pow(accuracy.width, 1.5), accuracy.verdict_only};
    SparseBounds bounds = bound_sparse(family, family.nonnegative ? strict : accuracy, budget);
    const bool met = accuracy.met(bounds.lower, bounds.norms.upper());
    proved.sparse.emplace(ProvedBounds::Sparse{std::move(family), std::move(bounds)});
    if (met || budget.exhausted()) return proved;
  }
  if (affords_dense(width_of(twins.front()), static_cast<double>(branches), budget.capacity())) {
    Family family = build();
    FamilyBounds bounds =
        family.overflows() ? FamilyBounds{} : bound_family(family, accuracy, budget);
    proved.dense = {std::move(family), std::move(bounds)};
  } else if (!proved.sparse && !budget.is_quick()) {
    proved.coarse = coarse_bound(projection_, twins);
  }
  return proved;
}

double Certifier::local_rate(const ProvedBounds& proved, const Twin& twin, WorkBudget& budget) {
  if (!greedy_) return unknown;
  const auto radius = [&](const Family& family) {
    return std::abs(dominant_eigenvalue(family.mode(builder().choice_of(*greedy_))));
  };
  if (proved.dense) return radius(proved.dense->family);
  if (!proved.sparse) return unknown;
  if (affords_dense(width_of(twin), 0, budget.capacity())) {
    budget.spend(dense_work(width_of(twin), 0) / 4);
    return radius(builder().of({twin}));
  }
  if (!proved.sparse->family.nonnegative) return unknown;
  const auto bounds =
      bound_sparse(proved.sparse->family, {.width = local_rate_width}, budget, &*greedy_);
  const double upper = bounds.norms.upper();
  return BoundAccuracy{}.met(bounds.lower, upper) ? (bounds.lower + upper) / 2 : unknown;
}

Certificate Certifier::certificate_from(const ProvedBounds& proved, double work_needed) {
  if (!proved.dense && !proved.sparse) {
    Certificate result = proved.coarse ? proved.certificate() : Certificate{.method = "skipped"};
    result.note = fmt::format(
        "With rank {} and {} pairs, a search costs too much: it needs `certify` with at least {:g} "
        "s for each agent.",
        projection_.rank(), projection_.model().pairs(),
        two_digits(advised_time_factor * work_needed / WorkBudget::work_per_second));
    return result;
  }
  Certificate result = proved.certificate();
  if (proved.dense && proved.dense->family.overflows()) {
    result.note = "One boundary of this twin overflows the range of a double.";
    return result;
  }
  if (!witnesses_) return result;
  double numbers = proved.sparse ? jacobian_->work() : 0;
  if (proved.dense) numbers += static_cast<double>(proved.dense->family.rows.size());
  if (numbers > largest_witness) {
    result.note = "The witness is too large to write.";
    return result;
  }
  const auto& support = projection_.gram().support();
  result.witness = witness_json(proved, {projection_.reached(),
                                         proved.dense ? builder().to_weights() : Matrix(),
                                         {support.begin(), support.end()}});
  return result;
}

Certificate Certifier::of_twin(const Twin& twin, const BoundAccuracy& accuracy,
                               WorkBudget& budget) {
  if (projection_.rank() == 0) return without_features();
  const auto build = [&] { return builder().of({twin}); };
  const ProvedBounds proved = search_bounds({twin}, 1, build, accuracy, budget);
  Certificate result = certificate_from(proved, dense_work(width_of(twin), 1));
  result.local_rate = local_rate(proved, twin, budget);
  return result;
}

// The sparse family needs only the periods 1 and ∞. Each row of |A|·x is convex in (1 − αμ)^m, so
// its values at those two bound it for every period m.
Certificate Certifier::of_all_periods(double alpha, const BoundAccuracy& accuracy,
                                      WorkBudget& budget) {
  if (projection_.rank() == 0) return without_features();
  if (!(relaxation_radius(projection_, alpha) < largest_stable_radius))
    return of_growing_periods(alpha, budget);
  std::size_t branches = fewest_period_branches;
  const double least = dense_work(1, static_cast<double>(branches));
  for (double work = 2 * least; branches < most_period_branches && work < budget.capacity() / 100;
       work *= 2)
    branches *= 2;
  const auto build = [&] { return builder().of_all_periods(alpha, branches); };
  const std::vector<Twin> ends{periodic_target(alpha, 1), periodic_target(alpha, infinity)};
  return certificate_from(search_bounds(ends, branches, build, accuracy, budget), least);
}

Certificate Certifier::of_growing_periods(double alpha, WorkBudget& budget) {
  const double radius = relaxation_radius(projection_, alpha);
  const double long_period =
      std::clamp(std::ceil(long_period_log_growth / std::log(radius)), 1.0, longest_period);
  const auto build = [&] { return builder().of_periods(alpha, {1, long_period}); };
  ProvedBounds proved = search_bounds({periodic_target(alpha, long_period)}, 2, build,
                                      {.verdict_only = true}, budget);
  // An upper bound for these two periods says nothing of the others, so it is dropped.
  if (proved.coarse) proved.coarse = ExponentialBound{};
  if (proved.sparse) proved.sparse->bounds.norms = {};
  if (proved.dense) proved.dense->bounds.norms = {};
  Certificate result = certificate_from(proved, dense_work(1, 2));
  result.note = fmt::format(
      "ρ(I − αG) is {:.4g}, so long periods have no limit, and there is no upper bound.", radius);
  return result;
}

// The sparse family needs only the two ends. Each row of |A|·x is convex in αμ/M, which is monotone
// in λ.
bool Certifier::proves_stable(double alpha, double from, double to, WorkBudget& budget) {
  const std::size_t branches = 5;
  const auto build = [&] { return builder().of_all_lambdas(alpha, from, to, branches); };
  const std::vector<Twin> ends{lambda_target(alpha, from), lambda_target(alpha, to)};
  return search_bounds(ends, branches, build, {.verdict_only = true}, budget).certificate().upper <
         1;
}

}  // namespace qtarget::detail
