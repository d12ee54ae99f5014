#include "qtarget/envs/cart_pole.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "continuous_state.hpp"

namespace qtarget {
namespace {

constexpr double gravity = 9.8, force = 10, time_step = 0.02;
constexpr double cart_mass = 1, pole_mass = 0.1, mass = cart_mass + pole_mass;
constexpr double half_length = 0.5, moment = pole_mass * half_length;
constexpr double track_end = 2.4, angle_limit = 12 * 2 * std::numbers::pi / 360;
/// The dynamics do not bound the velocities. Features see them clipped to ± these values.
constexpr double velocity_range = 3, angular_velocity_range = 3.5;

}  // namespace

CartPole::CartPole()
    : Environment({.actions = 2,
                   .low = {-track_end, -velocity_range, -angle_limit, -angular_velocity_range},
                   .high = {track_end, velocity_range, angle_limit, angular_velocity_range}}) {}

State CartPole::reset(Random& random) const {
  const auto near_zero = [&] { return random.uniform(-0.05, 0.05); };
  return {near_zero(), near_zero(), near_zero(), near_zero()};
}

// One explicit Euler step of the frictionless equations of motion.
Step CartPole::step(const State& state, Index action, Random&) const {
  detail::require_state_and_action(spaces(), state, action);
  const double position = state[0], velocity = state[1], angle = state[2],
               angular_velocity = state[3];
  const double sine = std::sin(angle), cosine = std::cos(angle);

  const double force_per_mass =
      ((action == 1 ? force : -force) + moment * (angular_velocity * angular_velocity) * sine) /
      mass;
  const double angular_acceleration =
      (gravity * sine - cosine * force_per_mass) /
      (half_length * (4.0 / 3 - pole_mass * (cosine * cosine) / mass));
  const double acceleration = force_per_mass - moment * angular_acceleration * cosine / mass;

  const State next{position + time_step * velocity, velocity + time_step * acceleration,
                   angle + time_step * angular_velocity,
                   angular_velocity + time_step * angular_acceleration};
  return {next, 1, std::abs(next[0]) > track_end || std::abs(next[2]) > angle_limit};
}

State CartPole::coordinates(const State& state) const {
  detail::require_state_and_action(spaces(), state, 0);
  const auto clipped = [&](std::size_t i) {
    return std::clamp(state[i], spaces().low[i], spaces().high[i]);
  };
  return {clipped(0), clipped(1), clipped(2), clipped(3)};
}

}  // namespace qtarget
