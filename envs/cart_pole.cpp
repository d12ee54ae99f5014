#include "qtarget/envs/cart_pole.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "vector_pair.hpp"

namespace qtarget {
namespace {

constexpr double gravity = 9.8, push = 10, time_step = 0.02;
constexpr double cart_mass = 1, pole_mass = 0.1, mass = cart_mass + pole_mass;
constexpr double half_length = 0.5, moment = pole_mass * half_length;
constexpr double track_end = 2.4, fallen = 12 * 2 * std::numbers::pi / 360;
constexpr double fast_cart = 3, fast_pole = 3.5;

}  // namespace

CartPole::CartPole()
    : Environment({.actions = 2,
                   .low = {-track_end, -fast_cart, -fallen, -fast_pole},
                   .high = {track_end, fast_cart, fallen, fast_pole}}) {}

State CartPole::reset(Random& random) const {
  const auto nudge = [&] { return random.uniform(-0.05, 0.05); };
  return {nudge(), nudge(), nudge(), nudge()};
}

// One explicit Euler step of the frictionless equations of motion.
Step CartPole::step(const State& state, Index action, Random&) const {
  detail::require_vector_pair(spaces(), state, action);
  const double position = state[0], velocity = state[1], angle = state[2], spin = state[3];
  const double sine = std::sin(angle), cosine = std::cos(angle);

  const double drive = ((action == 1 ? push : -push) + moment * (spin * spin) * sine) / mass;
  const double spin_rate = (gravity * sine - cosine * drive) /
                           (half_length * (4.0 / 3 - pole_mass * (cosine * cosine) / mass));
  const double acceleration = drive - moment * spin_rate * cosine / mass;

  const State next{position + time_step * velocity, velocity + time_step * acceleration,
                   angle + time_step * spin, spin + time_step * spin_rate};
  return {next, 1, std::abs(next[0]) > track_end || std::abs(next[2]) > fallen};
}

State CartPole::coordinates(const State& state) const {
  detail::require_vector_pair(spaces(), state, 0);
  const auto clipped = [&](std::size_t i) {
    return std::clamp(state[i], spaces().low[i], spaces().high[i]);
  };
  return {clipped(0), clipped(1), clipped(2), clipped(3)};
}

}  // namespace qtarget
