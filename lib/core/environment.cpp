// Checks an environment's spaces, and samples a finite model by inverting its cumulative
// distributions.
#include "qtarget/environment.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "core/available_actions.hpp"
#include "core/limits.hpp"
#include "qtarget/error.hpp"

namespace qtarget {

Environment::Environment(Spaces spaces) : spaces_(std::move(spaces)) {
  auto& [states, actions, low, high] = spaces_;
  if (actions < 1 || states < 0) {
    throw InputError(fmt::format("no environment has {} states and {} actions", states, actions));
  }
  detail::require_indexable(static_cast<double>(states) * actions, "states", "pairs");
  if (states > 0 && low.empty() && high.empty()) {
    low = {0};
    high = {states - 1.0};
  }
  if (low.empty() || low.size() != high.size() ||
      !std::equal(low.begin(), low.end(), high.begin(), std::less_equal())) {
    throw InputError("an environment needs `states`, or `low` ≤ `high` for each coordinate");
  }
}

State Environment::coordinates(const State& state) const {
  return state.is_index() ? State{static_cast<double>(state.index())} : state;
}

FiniteEnvironment::FiniteEnvironment(Model model, std::vector<double> low, std::vector<double> high)
    : Environment({model.states(), model.actions(), std::move(low), std::move(high)}),
      model_(std::make_shared<const Model>(std::move(model))),
      start_below_(model_->states()) {
  std::partial_sum(model_->start().begin(), model_->start().end(), start_below_.begin());
}

State FiniteEnvironment::reset(Random& random) const {
  const double draw = random.uniform(0, start_below_.back());
  const auto found = std::upper_bound(start_below_.begin(), start_below_.end() - 1, draw);
  return static_cast<Index>(found - start_below_.begin());
}

Step FiniteEnvironment::step(const State& state, Index action, Random& random) const {
  const Model& model = *model_;
  if (!state.is_index() || state.index() < 0 || state.index() >= model.states() || action < 0 ||
      action >= model.actions()) {
    throw InputError(fmt::format("state {}, action {} is not among the {} states and {} actions",
                                 state.index(), action, model.states(), model.actions()));
  }
  const Index pair = state.index() * model.actions() + action;
  if (!model.available(pair)) {
    throw InputError(fmt::format("action {} is not available in state {}",
                                 model.names().action(action), model.names().state(state.index())));
  }
  auto k = model.first(pair);
  double draw = random.uniform();
  while (k + 1 < model.first(pair + 1) && (draw -= model.probability(k)) >= 0) ++k;
  return {model.terminates(k) ? state : State(model.next(k)), model.reward(k), model.terminates(k)};
}

std::vector<bool> FiniteEnvironment::available_actions(const State& state) const {
  if (!state.is_index() || state.index() < 0 || state.index() >= model_->states()) {
    throw InputError(
        fmt::format("state {} is not among the {} states", state.index(), model_->states()));
  }
  return detail::available_in(*model_, state.index());
}

std::vector<bool> detail::available_in(const Environment& environment, const State& state) {
  std::vector<bool> flags = environment.available_actions(state);
  if (!flags.empty() && std::ssize(flags) != environment.spaces().actions) {
    throw InputError("environment", fmt::format("`available_actions` gave {} flags for {} actions",
                                                flags.size(), environment.spaces().actions));
  }
  return flags;
}

}  // namespace qtarget
