// A short run under random actions. Where there is no model, it gives the scales of the features
// and rewards, from which the default steps and the layout of the features are chosen.
#pragma once

#include <vector>

#include "qtarget/environment.hpp"

namespace qtarget::detail {

/// What a short run shows of an environment that has no model. It is the same for every seed.
struct Pilot {
  /// Where states are vectors: those met under random actions, and points all over the box, which
  /// a better policy may reach.
  std::vector<State> states;
  double largest_reward = 0;  ///< In magnitude.
};

Pilot pilot_run(const Environment& environment);

}  // namespace qtarget::detail
