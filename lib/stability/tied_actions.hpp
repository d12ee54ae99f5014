// Local stability where actions tie at the fixed point. The twin then switches between their modes
// however near it comes, so no single mode decides: stable modes can combine into an unstable twin,
// and an unstable mode may never be applied for long.
#pragma once

#include "stability/mode_radius.hpp"

namespace qtarget::detail {

/// Whether the twin is stable or unstable just as the mean of the tied modes is, whose eigenvalues
/// are in `mean`. That holds by the small-gain theorem if the loop from the tied states' values
/// back to the differences between their actions has a gain below 1 on the unit circle. The gain is
/// computed on a grid of frequencies, which is refined wherever it changes quickly.
bool ties_have_small_gain(const TwinIncrement& twin, const TiedSlopes& tied, const ModeRadius& mean,
                          WorkBudget& budget);

/// The least work of that test.
double tie_test_work(double rank);

/// Whether the twin's own recursion near the fixed point, with the max over the tied actions, is
/// seen to blow up a small error. That recursion is homogeneous, so any smaller error grows too.
bool ties_amplify_error(const TwinIncrement& twin, const TiedSlopes& tied, WorkBudget& budget);

}  // namespace qtarget::detail
