// The stability of an agent with an `update`.
//
// A bound on the joint spectral radius needs the twin's error to switch between linear modes, one
// for each policy. That fails where one vector chooses the action and another values it, or where
// the update moves along the greedy action's features and so jumps when that action changes. What
// does hold is local: near a fixed point without ties, the expected update of all the vectors has
// one slope. If no action is chosen and the update is affine, that slope holds everywhere.
#include <fmt/format.h>

#include <algorithm>

#include "linalg/spectrum.hpp"
#include "qtarget/random.hpp"
#include "stability/certifier.hpp"
#include "stability/certify.hpp"
#include "stability/linearisation.hpp"
#include "stability/twin_increment.hpp"

namespace qtarget::detail {
namespace {

/// The error of an entry of the slope, relative to the largest: some roundings for an affine
/// update, and that of a finite difference for a curved one.
constexpr double affine_slope_error = 1e-14, curved_slope_error = 1e-6;
/// The effect of one random perturbation of that size is taken this many times, to be safe.
constexpr double perturbation_margin = 10;

/// The spectral radius of I + slope, less 1. NaN if it cannot be computed.
double excess_radius(const Matrix& slope) {
  double excess = unknown;
  for (const auto change : eigenvalues_of(slope)) excess = std::fmax(excess, excess_of(change));
  return excess;
}

LocalStability stability_of_slope(Matrix slope, double relative_error) {
  const double excess = excess_radius(slope);
  const double noise = relative_error * slope.cwiseAbs().maxCoeff();
  Random random(0);
  for (double& entry : slope.reshaped()) entry += noise * random.uniform(-1, 1);
  const double error = perturbation_margin * (std::abs(excess_radius(slope) - excess) + noise);
  LocalStability local{.rate = 1 + excess, .lower = std::max(0.0, 1 + excess - error)};
  if (std::abs(excess) > error) {
    local.verdict = excess < 0 ? Verdict::stable : Verdict::unstable;
  } else {
    local.note =
        fmt::format("The local rate is within {:.1g} of 1, which rounding may account for.", error);
  }
  return local;
}

LocalStability near_rest(const Projection& projection, UpdateInRange& update,
                         const std::optional<Vector>& fixed_point, bool affine) {
  if (!fixed_point) return {.note = "No fixed point was found."};
  std::optional<Vector> rest = update.state_at(*fixed_point);
  if (!update.is_at_rest(*rest)) rest = update.find_rest(*rest);
  if (!rest) return {.note = "No state was found at which its expected update stands still."};
  LocalStability local =
      stability_of_slope(update.slope(*rest), affine ? affine_slope_error : curved_slope_error);
  if (const auto ties = Linearisation(projection, *fixed_point).ties().size(); ties > 0) {
    local.verdict = Verdict::undecided;
    local.note = fmt::format(
        "Actions tie at the fixed point in {} {}, and the local rate is that of only one of the "
        "greedy policies.",
        ties, ties == 1 ? "state" : "states");
  }
  return local;
}

}  // namespace

Certificate certify_update(const Projection& projection, const Agent& agent, UpdateInRange& update,
                           const std::optional<Vector>& fixed_point) {
  Certificate result{.method = "withheld",
                     .note =
                         "The joint spectral radius does not cover this update: its error does not "
                         "switch between linear modes of the policies."};
  if (projection.rank() == 0) return result;
  if (!update.stays_in_range()) {
    result.local_note =
        "It moves weights that no sampled pair has, so its fixed points are not isolated.";
    return result;
  }
  if (const std::string limit = update.slope_limit(); !limit.empty()) {
    result.local_note = fmt::format("There is no local rate, since {}.", limit);
    return result;
  }
  const bool affine = update.is_affine(), linear = affine && projection.model().actions() == 1;
  LocalStability local = linear
                             ? stability_of_slope(update.slope(update.state_at(projection.start())),
                                                  affine_slope_error)
                             : near_rest(projection, update, fixed_point, affine);
  // A smaller step keeps a stable eigenvalue inside the unit circle, but may bring others in too.
  if (agent.common().decay && local.verdict != Verdict::stable && !std::isnan(local.rate)) {
    local = {.note = "With `decay`, the twin was not shown to be stable at its first step."};
  }
  if (linear) {
    result = {.verdict = local.verdict,
              .method = "spectral radius",
              .note =
                  "A numerical test finds the expected update to be linear, so its bounds are one "
                  "computed eigenvalue with an allowance for rounding. They have no witness."};
    result.lower = std::min(local.rate, local.lower);
    result.upper = 2 * local.rate - local.lower;
  }
  if (agent.common().decay && local.verdict == Verdict::stable) {
    add_sentence(local.note, "The rates are those of the first step.");
  }
  result.local_rate = local.rate;
  result.local_verdict = local.verdict;
  result.local_note = std::move(local.note);
  return result;
}

}  // namespace qtarget::detail
