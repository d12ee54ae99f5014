// Monte Carlo evaluation of a greedy policy, by running whole episodes.
#pragma once

#include <span>

#include "sampling/world.hpp"

namespace qtarget::detail {

struct Rollouts {
  double gamma;
  Count episodes;
  Count limit;  ///< The steps after which an episode is cut short.

  /// Means over the episodes, or NaN where there are none.
  struct Means {
    double value = unknown;  ///< The discounted return.
    double total = unknown;  ///< The undiscounted one.
    double steps = unknown;
  };

  /// Simulates the greedy policy of θ, with ties to the first action. Each episode has a stream of
  /// its own from `random`, so that all policies meet the same starts. A `policy`, with an action
  /// for each finite state, is followed instead if it is given.
  Means run(const World& world, std::span<const double> theta, Random random,
            std::span<const Index> policy = {}) const;
};

}  // namespace qtarget::detail
