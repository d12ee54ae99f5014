// The cart-pole balancing task (Barto, Sutton and Anderson, 1983).
#pragma once

#include <string_view>

#include "qtarget/environment.hpp"

namespace qtarget {

/// Gymnasium's CartPole-v1, without its time limit. A state is position, velocity, angle and
/// angular velocity, and the actions push left and right. Each step earns 1.
class CartPole : public Environment {
 public:
  static constexpr std::string_view type = "cart_pole";
  static constexpr std::string_view about = "a pole to balance on a cart";

  CartPole();

  State reset(Random& random) const override;
  Step step(const State& state, Index action, Random& random) const override;

  /// The state, clipped to the box: the two velocities have no bound of their own.
  State coordinates(const State& state) const override;
};

}  // namespace qtarget
