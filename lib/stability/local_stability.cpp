#include "stability/local_stability.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "stability/perron_search.hpp"
#include "stability/tied_actions.hpp"

namespace qtarget::detail {
namespace {

/// The relative gap to which a Perron root is bracketed, and the widest whose middle is reported.
constexpr BoundAccuracy wanted_bracket{.width = 1e-9};
constexpr BoundAccuracy widest_bracket{.width = 1e-5};
/// The bracket closes slowly in a chain that mixes slowly. So it may take the work of only so many
/// passes over the model, and only a share of the budget, before eigenvalues are computed instead.
constexpr double most_bracket_passes = 500;
constexpr double bracket_work_share = 0.25;
/// How many of the policies that ties allow have their rate computed, if that is cheap.
constexpr Count most_tied_policies = 64;

Verdict verdict_of(const ModeRadius& radius) {
  if (!(std::abs(radius.excess) > radius.error)) return Verdict::undecided;
  return radius.excess < 0 ? Verdict::stable : Verdict::unstable;
}

void raise_rate(LocalStability& result, const ModeRadius& radius) {
  result.rate = std::fmax(result.rate, 1 + radius.excess);
  result.lower = std::max(result.lower, 1 + radius.excess - radius.error);
}

/// The slope of the tied policy with this number, whose digits are the choices in the tied states.
/// Gives nothing past the last.
std::optional<BackupSlope> tied_policy_slope(const TiedSlopes& tied, Count number) {
  Matrix chosen(tied.inflow.rows(), tied.inflow.cols());
  for (Eigen::Index s = 0; s < chosen.cols(); ++s) {
    const Matrix& deviations = tied.deviations[s];
    chosen.col(s) = deviations.col(number % deviations.cols());
    number /= deviations.cols();
  }
  if (number > 0) return std::nullopt;
  return BackupSlope{tied.mean.matrix + product(tied.inflow, chosen.transpose())};
}

}  // namespace

LocalAnalysis::LocalAnalysis(const Projection& projection, const Vector& fixed_point,
                             const SparseJacobian* jacobian)
    : projection_(projection), linearisation_(projection, fixed_point) {
  if (jacobian != nullptr) jacobian_ = linearisation_.restricted(*jacobian);
}

const LocalAnalysis::Slopes& LocalAnalysis::slopes() const {
  std::call_once(slopes_built_, [this] {
    slopes_.greedy = linearisation_.slope();
    if (!linearisation_.ties().empty()) slopes_.tied = linearisation_.tied_slopes(slopes_.greedy);
  });
  return slopes_;
}

// With nonnegative modes, the max over tied actions is a monotone map, whose growth rate is the
// joint spectral radius of their modes. So the bracket decides even where there are ties.
LocalStability LocalAnalysis::of(const Twin& twin, WorkBudget& budget, bool settle_ties) const {
  if (projection_.rank() == 0) return {.rate = 0, .verdict = Verdict::stable};
  if (linearisation_.is_at_clip())
    return {.note = "The value of a state equals the clip at the fixed point."};
  if (!jacobian_) return by_eigenvalues(twin, budget, settle_ties);

  const SparseFamily family(*jacobian_, projection_, {twin});
  const double work = std::max(WorkBudget::quick_work, most_bracket_passes * jacobian_->work());
  WorkBudget share = budget.part(std::min(bracket_work_share, work / budget.capacity()));
  const SparseBounds bounds = bound_sparse(family, wanted_bracket, share);
  budget.spend(share.spent());
  const double upper = bounds.norms.upper();
  LocalStability result{.rate = (bounds.lower + upper) / 2};
  const bool grows = family.nonnegative && bounds.lower > 1;
  const bool decided = upper < 1 || grows;
  if (!widest_bracket.met(bounds.lower, upper) && upper >= negligible_rate) {
    result = by_eigenvalues(twin, budget, settle_ties && !decided,
                            {.perron = family.nonnegative && upper < 1});
    if (!std::isnan(result.rate))
      result.rate = std::min(std::max(result.rate, bounds.lower), upper);
  } else if (!decided && bounds.lower > 1) {
    result = by_eigenvalues(twin, budget, settle_ties);
  } else if (!decided) {
    result.note = "The local rate is 1, up to rounding.";
  }
  result.lower = std::min(std::max(result.lower, bounds.lower), upper);
  if (!decided) return result;
  if (linearisation_.ties().empty()) result.note.clear();
  result.verdict = grows ? Verdict::unstable : Verdict::stable;

  if (std::isnan(result.rate)) {
    result.note =
        fmt::format("The local rate is known only to lie between {} and {}.", bounds.lower, upper);
  }
  return result;
}

LocalStability LocalAnalysis::by_eigenvalues(const Twin& twin, WorkBudget& budget, bool settle_ties,
                                             const RadiusOptions& options) const {
  const auto increment = TwinIncrement::of(twin, projection_.gram().eigenvalues());
  if (!increment) {
    return {.note = "One boundary of this twin overflows, or moves it off its fixed point."};
  }
  const auto radius = mode_radius(*increment, slopes().greedy, projection_.gram(), budget, options);
  if (!radius) {
    return {.note = budget.exhausted()
                        ? "The local rate costs too much here: it needs `certify` with more time."
                        : "The iteration for the local rate did not converge."};
  }
  LocalStability result;
  raise_rate(result, *radius);
  if (!linearisation_.ties().empty()) {
    examine_ties(*increment, budget, settle_ties, result);
    return result;
  }
  result.verdict = verdict_of(*radius);
  if (result.verdict == Verdict::undecided) {
    result.note = fmt::format(
        "The local rate is within {:.1g} of 1, which rounding may account for.", radius->error);
  }
  return result;
}

// The mean mode is a convex combination of modes, so its radius is a lower bound as theirs are.
void LocalAnalysis::examine_ties(const TwinIncrement& twin, WorkBudget& budget, bool settle,
                                 LocalStability& result) const {
  const auto& tied = slopes().tied;
  const auto ties = linearisation_.ties().size();
  result.note = fmt::format(
      "Actions tie at the fixed point in {} {}, so the twin switches between modes however near it "
      "comes, and the local rate is only the largest that was found among them.",
      ties, ties == 1 ? "state" : "states");
  if (!tied) return;

  const double each = 2 * eigenvalue_work(static_cast<double>(twin.size())) +
                      static_cast<double>(twin.rank() * tied->inflow.size());
  for (Count number = 1;
       number < most_tied_policies && static_cast<double>(number) * each < WorkBudget::quick_work;
       ++number) {
    const auto slope = tied_policy_slope(*tied, number);
    if (!slope) break;
    if (const auto radius = mode_radius(twin, *slope, projection_.gram(), budget))
      raise_rate(result, *radius);
  }
  if (!settle) return;
  if (tie_test_work(static_cast<double>(twin.rank())) > budget.left()) {
    result.note += " A verdict on them needs `certify` with more time.";
    return;
  }

  const auto mean = mode_radius(twin, tied->mean, projection_.gram(), budget);
  if (mean) raise_rate(result, *mean);
  // A stable verdict would have to cover every tied mode.
  const bool consistent = mean && (mean->excess > 0 || result.rate < 1);
  if (consistent && ties_have_small_gain(twin, *tied, *mean, budget)) {
    result.verdict = verdict_of(*mean);
  } else if (ties_amplify_error(twin, *tied, budget)) {
    result.verdict = Verdict::unstable;
  }
}

}  // namespace qtarget::detail
