// The cart-pole balancing task (Barto, Sutton and Anderson, 1983).
#pragma once

#include <string_view>

#include "qtarget/environment.hpp"

namespace qtarget {

/// Gymnasium's CartPole-v1, in doubles and without its time limit of 500 steps. It has no model. A
/// state is a position, a velocity, an angle and an angular velocity, each of which starts within
/// ±0.05. The actions push left and right. Each step earns 1, until the position leaves ±2.4 or the
/// angle ±12°. For the features only, the velocities are clipped to ±3 and ±3.5.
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
