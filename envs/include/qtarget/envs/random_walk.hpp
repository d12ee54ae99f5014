// The random walks of Sutton and Barto (2018), Examples 6.2 and 7.1.
#pragma once

#include <string_view>

#include "qtarget/environment.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget {

/// From the middle of a row of states, one action steps left or right with equal chances. Leaving
/// the row ends the episode, and pays 1 on the right. The defaults give Sutton and Barto's Example
/// 6.2, whose values at γ = 1 are 1/6, …, 5/6. Their Example 7.1 has 19 states and a `left_reward`
/// of −1.
class RandomWalk : public FiniteEnvironment {
 public:
  static constexpr std::string_view type = "random_walk";
  static constexpr std::string_view about = "Sutton and Barto's random walk, of 5 or 19 states";

  struct Options {
    Count states = 5;
    double left_reward = 0;

    void declare(Parameters& parameters);
  };

  RandomWalk();
  explicit RandomWalk(const Options& options);
};

}  // namespace qtarget
