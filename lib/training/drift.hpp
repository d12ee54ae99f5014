// The upkeep of a Drift. Its scale shrinks with every update, so after a stretch of them, an epoch,
// it is multiplied into the weights that it applies to and starts again at 1.
#pragma once

#include <span>

#include "qtarget/detail/lane_state.hpp"
#include "qtarget/detail/sampled_rule.hpp"

namespace qtarget::detail {

/// The most updates that leave one agent's scale between 10⁻¹⁵⁰ and 10¹⁵⁰.
double longest_epoch(Storage storage, const Coefficients& agent);

/// Ends an epoch and begins one of `updates` updates, with the coefficients of each lane. θ̄ and its
/// companion keep their values. It costs the weights in `weights.written`.
void begin_epoch(LaneWeights& weights, Storage storage, std::span<const Coefficients> lanes,
                 const UpdateCounter& counter, Count updates);

}  // namespace qtarget::detail
