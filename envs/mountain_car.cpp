#include "qtarget/envs/mountain_car.hpp"

#include <algorithm>
#include <cmath>

#include "continuous_state.hpp"

namespace qtarget {
namespace {

constexpr double left_wall = -1.2, right_wall = 0.6, goal_position = 0.5;
constexpr double top_speed = 0.07;
constexpr double engine = 0.001, hill_gravity = 0.0025;

}  // namespace

MountainCar::MountainCar()
    : Environment({.actions = 3, .low = {left_wall, -top_speed}, .high = {right_wall, top_speed}}) {
}

State MountainCar::reset(Random& random) const { return {random.uniform(-0.6, -0.4), 0.0}; }

Step MountainCar::step(const State& state, Index action, Random&) const {
  detail::require_state_and_action(spaces(), state, action);
  const double acceleration = (action - 1) * engine - hill_gravity * std::cos(3 * state[0]);
  double velocity = std::clamp(state[1] + acceleration, -top_speed, top_speed);
  const double position = std::clamp(state[0] + velocity, left_wall, right_wall);
  if (position == left_wall) velocity = std::max(velocity, 0.0);
  return {{position, velocity}, -1, position >= goal_position && velocity >= 0};
}

}  // namespace qtarget
