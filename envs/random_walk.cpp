#include "qtarget/envs/random_walk.hpp"

#include <fmt/format.h>

#include "core/limits.hpp"
#include "qtarget/error.hpp"

namespace qtarget {
namespace {

Model walk(const RandomWalk::Options& options) {
  if (options.states % 2 == 0) {
    throw InputError("states",
                     fmt::format("must be odd, so that there is a middle, not {}", options.states));
  }
  detail::require_indexable(static_cast<double>(options.states), "states", "states");
  constexpr double bytes_per_state = 112;  // With two outcomes, while the model's arrays grow.
  detail::require_memory(bytes_per_state * static_cast<double>(options.states), "states",
                         "the model");
  const auto states = static_cast<Index>(options.states);
  const auto outcomes = [&](Index state, Index) {
    const Outcome off_left{.probability = 0.5, .reward = options.left_reward, .terminated = true};
    const Outcome off_right{.probability = 0.5, .reward = 1, .terminated = true};
    return std::vector{state == 0 ? off_left : Outcome{state - 1, 0.5},
                       state == states - 1 ? off_right : Outcome{state + 1, 0.5}};
  };
  std::vector<double> start(states);
  start[states / 2] = 1;
  return {states, 1, outcomes, std::move(start)};
}

}  // namespace

void RandomWalk::Options::declare(Parameters& parameters) {
  parameters.add("states", states, "the length of the row, which is odd", Range::at_least(1))
      .add("left_reward", left_reward, "on leaving by the left end; the right end pays 1");
}

RandomWalk::RandomWalk() : RandomWalk(Options{}) {}

RandomWalk::RandomWalk(const Options& options) : FiniteEnvironment(walk(validated(options))) {}

}  // namespace qtarget
