// Builds a Model from its rows, checking and normalising each distribution, and finds its
// unavailable actions and its terminal states.
#include "qtarget/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/limits.hpp"
#include "core/probability.hpp"
#include "core/unavailable.hpp"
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

bool only_loops_without_reward(const Model& model, Index state) {
  const auto end = model.first((state + 1) * model.actions());
  for (auto k = model.first(state * model.actions()); k < end; ++k) {
    if (model.next(k) != state || model.reward(k) != 0) return false;
  }
  return true;
}

}  // namespace

Model::Model(Index states, Index actions, const Rows& rows, std::vector<double> start, Names names)
    : states_(states), actions_(actions), names_(std::move(names)), default_start_(start.empty()) {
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
  std::vector<std::vector<Outcome>> by_action(actions);
  for (Index state = 0; state < states; ++state) {
    for (Index action = 0; action < actions; ++action) by_action[action] = rows(state, action);
    append_state(state, by_action);
  }
  if (!terminal_.empty()) end_episodes_at_terminal_states();
}

void Model::append_state(Index state, std::vector<std::vector<Outcome>>& by_action) {
  auto first = static_cast<Index>(
      std::find_if_not(by_action.begin(), by_action.end(), detail::marks_unavailable) -
      by_action.begin());
  if (first == actions_) {
    mark_terminal(state);
    first = 0;
    by_action[first] = {{.terminated = true}};
  }
  for (Index action = 0; action < actions_; ++action) {
    Index source = action;
    if (detail::marks_unavailable(by_action[action])) {
      unavailable_.resize(pairs());
      unavailable_[state * actions_ + action] = true;
      source = first;
    }
    append(state, source, by_action[source]);
  }
}

void Model::mark_terminal(Index state) {
  terminal_.resize(states_);
  terminal_[state] = true;
}

void Model::end_episodes_at_terminal_states() {
  for (Index& next : next_) {
    if (next < states_ && terminal_[next]) next = states_;
  }
  const auto others = static_cast<double>(std::count(terminal_.begin(), terminal_.end(), false));
  if (!default_start_ || others == 0) return;
  for (Index state = 0; state < states_; ++state) start_[state] = terminal_[state] ? 0 : 1 / others;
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
    // A reward of −∞ gets here only on an outcome of probability 0, which is dropped below.
    if (!(outcome.reward < infinity)) {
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

std::vector<double> detail::first_step_distribution(const Model& model) {
  std::vector<double> shares(model.start().begin(), model.start().end());
  double kept = 0, dropped = 0;
  for (Index state = 0; state < model.states(); ++state) {
    (model.is_terminal(state) ? dropped : kept) += shares[state];
    if (model.is_terminal(state)) shares[state] = 0;
  }
  if (kept == 0) {
    throw InputError("sampling", "every start state is terminal, so no episode has a step");
  }
  for (double& share : shares) share /= dropped > 0 ? kept : 1;
  return shares;
}

std::shared_ptr<const Model> detail::with_absorbing_states_terminal(
    std::shared_ptr<const Model> model) {
  std::shared_ptr<Model> changed;
  for (Index state = 0; state < model->states(); ++state) {
    if (!only_loops_without_reward(*model, state)) continue;
    if (!changed) changed = std::make_shared<Model>(*model);
    changed->mark_terminal(state);
  }
  if (!changed) return model;
  changed->end_episodes_at_terminal_states();
  return changed;
}

}  // namespace qtarget
