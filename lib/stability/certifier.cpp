#include "stability/certifier.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/limits.hpp"
#include "linalg/spectrum.hpp"
#include "qtarget/detail/rounding.hpp"
#include "stability/coarse.hpp"

namespace qtarget::detail {
namespace {

/// A witness with more numbers than that is left out.
constexpr double largest_witness = 5e6;

int width_of(const Twin& twin) { return twin.auxiliary == Auxiliary::none ? 1 : 2; }

double sparse_work(const Projection& projection) {
  return 20 * static_cast<double>(projection.model().outcomes()) + 300.0 * projection.rank();
}

/// With no sampled feature, no weight moves and there is no error to bound.
Certificate of_nothing() {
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
  const double bytes = 100.0 * projection_.model().pairs() * projection_.rank();
  return dense_work(width, branches) <= capacity && (bytes < 1e8 || bytes < memory_limit());
}

/// Its cost is that of a few backups, so only a quick certificate ever declines.
bool Certifier::affords_sparse(const Budget& budget) {
  if (budget.is_quick() && sparse_work(projection_) > 2 * budget.capacity()) return false;
  if (!slope_) slope_ = SparseSlope::of(projection_);
  return slope_.has_value();
}

const FamilyBuilder& Certifier::builder() {
  if (!builder_) builder_.emplace(projection_);
  return *builder_;
}

Evidence Certifier::gather(const std::vector<Twin>& twins, std::size_t branches,
                           const std::function<Family()>& build, const Goal& goal, Budget& budget) {
  Evidence evidence;
  if (affords_sparse(budget)) {
    SparseFamily family(*slope_, projection_, twins);
    // The exact method is cheap enough to be held to more digits.
    const Goal strict{std::pow(goal.width, 1.5), goal.verdict_only};
    SparseBounds bounds = bound_sparse(family, family.nonnegative ? strict : goal, budget);
    const bool met = goal.met(bounds.lower, bounds.norms.upper());
    evidence.sparse.emplace(Evidence::Sparse{std::move(family), std::move(bounds)});
    if (met || budget.exhausted()) return evidence;
  }
  if (affords_dense(width_of(twins.front()), static_cast<double>(branches), budget.capacity())) {
    Family family = build();
    FamilyBounds bounds = family.overflows() ? FamilyBounds{} : bound_family(family, goal, budget);
    evidence.dense = {std::move(family), std::move(bounds)};
  } else if (!evidence.sparse && !budget.is_quick()) {
    evidence.coarse = coarse_bound(projection_, twins);
  }
  return evidence;
}

double Certifier::local_rate(const Evidence& evidence, const Twin& twin, Budget& budget) {
  if (!greedy_) return unknown;
  const auto radius = [&](const Family& family) {
    return std::abs(dominant_eigenvalue(family.mode(builder().letter(*greedy_))));
  };
  if (evidence.dense) return radius(evidence.dense->family);
  if (!evidence.sparse) return unknown;
  if (affords_dense(width_of(twin), 0, budget.capacity())) {
    budget.spend(dense_work(width_of(twin), 0) / 4);
    return radius(builder().of({twin}));
  }
  if (!evidence.sparse->family.nonnegative) return unknown;
  const auto bounds = bound_sparse(evidence.sparse->family, {.width = 1e-9}, budget, &*greedy_);
  const double upper = bounds.norms.upper();
  return Goal{}.met(bounds.lower, upper) ? (bounds.lower + upper) / 2 : unknown;
}

Certificate Certifier::conclude(const Evidence& evidence, double work_needed) {
  if (!evidence.dense && !evidence.sparse) {
    Certificate result =
        evidence.coarse ? evidence.certificate() : Certificate{.method = "skipped"};
    result.note = fmt::format(
        "With rank {} and {} pairs, a search costs too much: it needs `certify` with at least {:g} "
        "s for each agent.",
        projection_.rank(), projection_.model().pairs(),
        two_digits(2.2 * work_needed / Budget::work_per_second));
    return result;
  }
  Certificate result = evidence.certificate();
  if (evidence.dense && evidence.dense->family.overflows()) {
    result.note = "One boundary of this twin overflows the range of a double.";
    return result;
  }
  if (!witnesses_) return result;
  double numbers = evidence.sparse ? slope_->work() : 0;
  if (evidence.dense) numbers += static_cast<double>(evidence.dense->family.rows.size());
  if (numbers > largest_witness) {
    result.note = "The witness is too large to write.";
    return result;
  }
  const auto& support = projection_.gram().support();
  result.witness = witness_json(evidence, {projection_.reached(),
                                           evidence.dense ? builder().to_weights() : Matrix(),
                                           {support.begin(), support.end()}});
  return result;
}

Certificate Certifier::of_twin(const Twin& twin, const Goal& goal, Budget& budget) {
  if (projection_.rank() == 0) return of_nothing();
  const auto build = [&] { return builder().of({twin}); };
  const Evidence evidence = gather({twin}, 1, build, goal, budget);
  Certificate result = conclude(evidence, dense_work(width_of(twin), 1));
  result.local_rate = local_rate(evidence, twin, budget);
  return result;
}

// In the sparse form, a row of |A|·x is convex in (1 − αμ)^m, so the two ends cover all periods.
Certificate Certifier::of_all_periods(double alpha, const Goal& goal, Budget& budget) {
  if (projection_.rank() == 0) return of_nothing();
  if (!(relaxation_radius(projection_, alpha) < 1 - 1e-12))
    return of_growing_periods(alpha, budget);
  std::size_t branches = 12;
  const double least = dense_work(1, static_cast<double>(branches));
  for (double work = 2 * least; branches < 96 && work < budget.capacity() / 100; work *= 2)
    branches *= 2;
  const auto build = [&] { return builder().of_all_periods(alpha, branches); };
  const std::vector<Twin> ends{periodic_twin(alpha, 1), periodic_twin(alpha, infinity)};
  return conclude(gather(ends, branches, build, goal, budget), least);
}

Certificate Certifier::of_growing_periods(double alpha, Budget& budget) {
  const double radius = relaxation_radius(projection_, alpha);
  const double long_period = std::clamp(std::ceil(7 / std::log(radius)), 1.0, 1e6);
  const auto build = [&] { return builder().of_periods(alpha, {1, long_period}); };
  Evidence evidence =
      gather({periodic_twin(alpha, long_period)}, 2, build, {.verdict_only = true}, budget);
  // A norm for these periods says nothing of the others.
  if (evidence.coarse) evidence.coarse = Decay{};
  if (evidence.sparse) evidence.sparse->bounds.norms = {};
  if (evidence.dense) evidence.dense->bounds.norms = {};
  Certificate result = conclude(evidence, dense_work(1, 2));
  result.note = fmt::format(
      "ρ(I − αG) is {:.4g}, so long periods have no limit, and there is no upper bound.", radius);
  return result;
}

// Likewise a row is convex in αμ/M, which is monotone in λ.
bool Certifier::proves_stable(double alpha, double from, double to, Budget& budget) {
  const std::size_t branches = 5;
  const auto build = [&] { return builder().of_all_lambdas(alpha, from, to, branches); };
  const std::vector<Twin> ends{lambda_twin(alpha, from), lambda_twin(alpha, to)};
  return gather(ends, branches, build, {.verdict_only = true}, budget).certificate().upper < 1;
}

}  // namespace qtarget::detail
