#include "stability/certifier.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/limits.hpp"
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
/// The small-gain bound takes one verification and no search, so it may exceed a budget by this
/// much.
constexpr double small_gain_allowance = 2e8;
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

/// The radius of one mode is at most the joint spectral radius. It is computed and not proved, so
/// it replaces a proved bound only if that changes the verdict or the printed digits.
void raise_lower_bound(Certificate& certificate, double local_lower) {
  const double proved = std::fmax(certificate.lower, 0);
  const bool decides = local_lower > 1 && certificate.verdict == Verdict::undecided;
  if (local_lower > certificate.upper || !(decides || local_lower > proved * (1 + full_width)))
    return;
  certificate.lower = local_lower;
  if (decides) certificate.verdict = Verdict::unstable;
  if (decides && certificate.method == "skipped") {
    certificate.method = "products";
    certificate.note.clear();
  }
  add_sentence(certificate.note,
               "`lower` is the local rate less an allowance for rounding, and has no witness.");
}

/// A twin with a single mode has that mode's spectral radius as its joint spectral radius.
void lower_upper_bound(Certificate& certificate, const LocalStability& local) {
  const double computed = 2 * local.rate - local.lower;
  if (local.verdict == Verdict::undecided || !(computed >= certificate.lower) ||
      certificate.upper <= computed * (1 + full_width)) {
    return;
  }
  if (certificate.verdict == Verdict::undecided || !certificate.tried())
    certificate = {.lower = local.lower};
  certificate.upper = computed;
  certificate.verdict = local.verdict;
  certificate.method = "spectral radius";
  certificate.note =
      "The twin is linear, and its bounds are one computed eigenvalue with an allowance for "
      "rounding. They have no witness.";
}

}  // namespace

double relaxation_radius(const Projection& projection, double alpha) {
  if (projection.rank() == 0) return 0;
  const Vector& eigenvalues = projection.gram().eigenvalues();
  return std::max(1 - alpha * eigenvalues.minCoeff(), alpha * eigenvalues.maxCoeff() - 1);
}

void add_sentence(std::string& note, std::string_view sentence) {
  if (!note.empty()) note += ' ';
  note += sentence;
}

Certifier::Certifier(const SharedModes& shared, const std::optional<Vector>& fixed_point,
                     bool witnesses)
    : shared_(shared),
      projection_(shared.projection()),
      local_(fixed_point ? &shared.near(*fixed_point) : nullptr),
      witnesses_(witnesses) {}

double Certifier::dense_work(int width, double branches) const {
  const Model& model = projection_.model();
  return detail::least_work(width * projection_.rank(), model.pairs(), branches) +
         model.pairs() * projection_.gram().transform_cost() / 2 +
         static_cast<double>(model.outcomes()) * projection_.rank();
}

double Certifier::least_work() const {
  return projection_.gram().diagonal() ? sparse_work(projection_) : dense_work(1, 1);
}

bool Certifier::affords_dense(double work, double capacity) const {
  const double bytes = dense_bytes_per_entry * projection_.model().pairs() * projection_.rank();
  return work <= capacity && (bytes < always_affordable_bytes || bytes < memory_limit());
}

/// A sparse search costs only a few backups, so only a quick certificate can be too small for it.
bool Certifier::affords_sparse(const WorkBudget& budget) const {
  if (budget.is_quick() && sparse_work(projection_) > 2 * budget.capacity()) return false;
  return shared_.jacobian() != nullptr;
}

ProvedBounds Certifier::search_bounds(const std::vector<Twin>& twins, std::size_t branches,
                                      const std::function<Family()>& build,
                                      const BoundAccuracy& accuracy, WorkBudget& budget) {
  ProvedBounds proved;
  if (affords_sparse(budget)) {
    SparseFamily family(*shared_.jacobian(), projection_, twins);
    // For nonnegative modes the sparse method is exact and cheap, so it is asked for half as many
    // digits again.
    const BoundAccuracy strict{std::pow(accuracy.width, 1.5), accuracy.verdict_only};
    SparseBounds bounds = bound_sparse(family, family.nonnegative ? strict : accuracy, budget);
    const bool met = accuracy.met(bounds.lower, bounds.norms.upper());
    proved.sparse.emplace(ProvedBounds::Sparse{std::move(family), std::move(bounds)});
    if (met || budget.exhausted()) return proved;
  }
  if (affords_dense(dense_work(width_of(twins.front()), static_cast<double>(branches)),
                    budget.capacity())) {
    Family family = build();
    FamilyBounds bounds =
        family.overflows() ? FamilyBounds{} : bound_family(family, accuracy, budget);
    proved.dense = {std::move(family), std::move(bounds)};
  } else if (!proved.sparse && !budget.is_quick()) {
    proved.coarse = coarse_bound(projection_, twins);
  }
  return proved;
}

std::optional<ProvedBounds::Dense> Certifier::by_small_gain(const Twin& twin,
                                                            WorkBudget& budget) const {
  const double rank = projection_.rank();
  const double pairs = projection_.model().pairs();
  const double work = small_gain_work(width_of(twin) * rank, rank, pairs) +
                      pairs * projection_.gram().transform_cost() / 2 +
                      static_cast<double>(projection_.model().outcomes()) * rank;
  if (projection_.reached().empty() ||
      !affords_dense(work, budget.capacity() + small_gain_allowance))
    return std::nullopt;
  const auto norm =
      small_gain_norm(shared_.backup_gain(), twin_blocks(twin, projection_.gram().eigenvalues(), 0),
                      width_of(twin));
  if (!norm) return std::nullopt;
  ProvedBounds::Dense dense{builder().of({twin}), {}};
  dense.bounds.norms.offer(verify_upper(dense.family, *norm), *norm);
  budget.spend(work);
  if (!(dense.bounds.norms.upper() < 1)) return std::nullopt;
  return dense;
}

void Certifier::try_greedy_mode(ProvedBounds::Dense& dense) const {
  const ModeSequence greedy_mode{builder().choice_of(local_->policy())};
  const double lower = verify_lower(dense.family, greedy_mode);
  if (lower <= dense.bounds.lower) return;
  dense.bounds.lower = lower;
  dense.bounds.cycle = greedy_mode;
}

LocalStability Certifier::near_fixed_point(const Twin& twin, WorkBudget& budget,
                                           bool settle_ties) const {
  if (local_ == nullptr) return {.note = "No fixed point was found."};
  return local_->of(twin, budget, settle_ties);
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
  double numbers = proved.sparse ? shared_.jacobian()->work() : 0;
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

Certificate Certifier::of_twin(const Twin& twin, const LocalStability& local,
                               const BoundAccuracy& accuracy, WorkBudget& budget) {
  if (projection_.rank() == 0) return without_features();
  if (projection_.clip() < infinity) return of_clipped_twin(twin, local, accuracy, budget);
  const double search_work = dense_work(width_of(twin), 1);
  // A quick certificate starts a costly search only if nothing cheaper gives a verdict.
  const bool costly =
      budget.is_quick() && search_work > WorkBudget::quick_work && shared_.jacobian() == nullptr;
  auto contraction = costly && local.lower <= 1 ? by_small_gain(twin, budget) : std::nullopt;
  const auto build = [&] { return builder().of({twin}); };
  ProvedBounds proved = costly && (contraction || local.lower > 1)
                            ? ProvedBounds{std::move(contraction)}
                            : search_bounds({twin}, 1, build, accuracy, budget);
  if (!costly && local.lower <= 1 && proved.certificate().verdict == Verdict::undecided) {
    if (auto dense = by_small_gain(twin, budget)) proved.take_norm_of(std::move(*dense));
  }
  if (witnesses_ && proved.dense && !proved.dense->family.overflows() &&
      proved.certificate().lower < local.lower) {
    try_greedy_mode(*proved.dense);
  }
  Certificate result = certificate_from(proved, search_work);
  raise_lower_bound(result, local.lower);
  if (projection_.model().actions() == 1 && (!witnesses_ || result.verdict == Verdict::undecided)) {
    lower_upper_bound(result, local);
  }
  return result;
}

// A clamp moves two values no further apart. So a bound that uses only the magnitudes of the modes'
// entries, as the sparse one does, covers it too. A bound in any other norm need not.
Certificate Certifier::of_clipped_twin(const Twin& twin, const LocalStability& local,
                                       const BoundAccuracy& accuracy, WorkBudget& budget) {
  if (affords_sparse(budget)) {
    SparseFamily family(*shared_.jacobian(), projection_, {twin});
    SparseBounds bounds = bound_sparse(family, accuracy, budget);
    ProvedBounds proved;
    proved.sparse.emplace(ProvedBounds::Sparse{std::move(family), std::move(bounds)});
    if (Certificate result = certificate_from(proved, 0); result.verdict == Verdict::stable) {
      add_sentence(result.note,
                   "The bounds are those of the twin without its clip, which can only make it "
                   "contract faster.");
      return result;
    }
  }
  Certificate result{.method = "withheld",
                     .note =
                         "A clip adds modes in which a state reads no weight. A bound covers those "
                         "only where each pair has one feature, and none below 1 was found."};
  raise_lower_bound(result, local.lower);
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
