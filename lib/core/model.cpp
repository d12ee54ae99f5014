// Builds a Model from its rows, checking and normalising each distribution.
#include "qtarget/model.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "core/limits.hpp"
#include "core/probability.hpp"
#include "qtarget/error.hpp"

namespace qtarget {
namespace {

std::vector<double> start_distribution(std::vector<double> start, Index states) {
  if (start.empty()) return std::vector<double>(states, 1.0 / states);
  if (std::ssize(start) != states) {
    throw InputError("start", fmt::format("has {} entries for {} states", start.size(), states));
  }
  const auto sum = static_cast<double>(std::accumulate(start.begin(), start.end(), 0.0L));
  for (double& probability : start) {
    if (!(probability >= 0)) {
      throw InputError("start", fmt::format("{} is no probability", probability));
    }
    probability /= detail::normaliser(sum);
  }
  if (!detail::sums_to_one(sum)) {
    throw InputError("start", fmt::format("probabilities sum to {:.10g}, not 1", sum));
  }
  return start;
}

}  // namespace

Model::Model(Index states, Index actions, const Rows& rows, std::vector<double> start, Names names)
    : states_(states), actions_(actions), names_(std::move(names)) {
  if (states < 1 || actions < 1) throw InputError("a model needs a state and an action");
  detail::require_indexable(static_cast<double>(states) * actions, "states", "pairs");
  if ((!names_.states.empty() && std::ssize(names_.states) != states) ||
      (!names_.actions.empty() && std::ssize(names_.actions) != actions)) {
    throw InputError("a model's names must be one for each state and one for each action");
  }
  start_ = start_distribution(std::move(start), states);
  first_.reserve(pairs() + 1);
  expected_reward_.reserve(pairs());
  first_.push_back(0);
  for (Index state = 0; state < states; ++state) {
    for (Index action = 0; action < actions; ++action) append(state, action, rows(state, action));
  }
}

void Model::append(Index state, Index action, const std::vector<Outcome>& outcomes) {
  const auto pair = [&] {
    return fmt::format("state {}, action {}", names_.state(state), names_.action(action));
  };
  double sum = 0;
  for (const Outcome& outcome : outcomes) {
    if (!(outcome.probability >= 0)) {
      throw InputError(fmt::format("{}: {} is no probability", pair(), outcome.probability));
    }
    if (!std::isfinite(outcome.reward)) {
      throw InputError(fmt::format("{}: the reward {} is not finite", pair(), outcome.reward));
    }
    if (!outcome.terminated && (outcome.next < 0 || outcome.next >= states_)) {
      throw InputError(fmt::format("{}: the next state {} is not one of the {} states", pair(),
                                   outcome.next, states_));
    }
    sum += outcome.probability;
  }
  if (!detail::sums_to_one(sum)) {
    throw InputError(fmt::format("probabilities of {} sum to {:.10g}, not 1", pair(), sum));
  }
  double expected = 0;
  for (const Outcome& outcome : outcomes) {
    if (outcome.probability == 0) continue;
    next_.push_back(outcome.terminated ? states_ : outcome.next);
    probability_.push_back(outcome.probability / detail::normaliser(sum));
    reward_.push_back(outcome.reward);
    expected += probability_.back() * outcome.reward;
  }
  expected_reward_.push_back(expected);
  first_.push_back(next_.size());
}

}  // namespace qtarget
