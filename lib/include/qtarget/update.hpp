// The types that an agent's `update` works with. define_agent.hpp says how such an agent is
// written.
#pragma once

#include <cstddef>

#include "qtarget/numbers.hpp"

namespace qtarget {

/// One of the weight vectors that an agent keeps. Each has one entry for each feature.
struct WeightVector {
  bool starts_at_zero = false;  ///< Otherwise it starts at θ₀.
  /// The agent reports, and acts on, the sum of its vectors times these shares. The shares of those
  /// that start at θ₀ must sum to 1.
  double share = 1;
  /// Each update takes this share of the vector away, at no cost for the weights that it does not
  /// otherwise touch.
  double decay = 0;
};

/// A feature vector to read weights along or to move them along: φ(s, a), or a φ′ of the next
/// state.
struct Direction {
  Index row;
  bool averaged = false;  ///< Whether it is the target policy's mean of the rows from `row` on.
};

/// The state that a transition leads to. After termination, all its features are 0.
struct NextState {
  Index first_row;
};

/// What an update adds to one weight vector: step·along. It is made by that vector's `move`.
struct Move {
  std::size_t vector;
  Direction along;
  double step;
};

}  // namespace qtarget
