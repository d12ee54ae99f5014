#include "check/simulator_monitor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "check/float_tolerance.hpp"
#include "core/available_actions.hpp"

namespace qtarget::detail {

SimulatorMonitor::SimulatorMonitor(const Environment& environment)
    : environment_(environment), model_(environment.model()) {
  const Spaces& spaces = environment.spaces();
  if (model_ && (model_->states() != spaces.states || model_->actions() != spaces.actions)) {
    state_fault_ = fmt::format("the model has {} states and {} actions, the environment {} and {}",
                               model_->states(), model_->actions(), spaces.states, spaces.actions);
    model_ = nullptr;
  }
}

void SimulatorMonitor::stop(std::string fault) {
  if (!state_fault_) state_fault_ = std::move(fault);
  throw Fault{};
}

template <class Call, class Place>
auto SimulatorMonitor::catching(Call call, Place place) {
  try {
    return call();
  } catch (const std::exception& error) {
    stop(fmt::format("{} threw: {}", place(), error.what()));
  }
}

std::unique_ptr<Environment> SimulatorMonitor::fork() {
  return catching([&] { return environment_.fork(); }, [] { return "fork"; });
}

State SimulatorMonitor::reset(const Environment& simulator, Random& random) {
  State state = catching([&] { return simulator.reset(random); }, [] { return "reset"; });
  if (const auto fault = fault_of(state)) {
    stop(fmt::format("reset gave {}, {}", describe(state), *fault));
  }
  if (none_available(available(state)))
    stop(fmt::format("reset gave {}, which has no available action", describe(state)));
  return state;
}

std::vector<bool> SimulatorMonitor::available(const State& state) {
  if (model_) return available_in(*model_, state.index());
  return catching([&] { return available_in(environment_, state); },
                  [&] { return "`available_actions` of " + describe(state); });
}

Step SimulatorMonitor::step(const Environment& simulator, const State& state, Index action,
                            Random& random) {
  const auto place = [&] { return describe(state, action); };
  Step step = catching([&] { return simulator.step(state, action, random); }, place);
  ++rewards_seen_;
  least_reward_ = std::min(least_reward_, step.reward);
  greatest_reward_ = std::max(greatest_reward_, step.reward);
  if (!std::isfinite(step.reward) && !reward_fault_) {
    reward_fault_ = fmt::format("{} gave the reward {}", place(), step.reward);
  }
  // Nothing reads the state that follows termination.
  if (step.terminated) return step;
  if (const auto fault = fault_of(step.next)) {
    stop(fmt::format("{} led to {}, {}", place(), describe(step.next), *fault));
  }
  step.terminated =
      model_ ? model_->is_terminal(step.next.index()) : none_available(available(step.next));
  return step;
}

std::optional<std::string> SimulatorMonitor::fault_of(const State& state) {
  ++states_seen_;
  if (const Index states = environment_.spaces().states; states > 0) {
    if (!state.is_index() || state.index() < 0 || state.index() >= states) {
      return fmt::format("which is not a number from 0 to {}", states - 1);
    }
  } else {
    const auto values = state.values();
    if (values.empty()) return "which is a number where the environment declares vectors";
    if (dimensions_ == 0) dimensions_ = values.size();
    if (values.size() != dimensions_)
      return fmt::format("where earlier states had {} reals", dimensions_);
    if (!std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); })) {
      return "which is not finite";
    }
  }
  return catching([&] { return fault_of_coordinates(state); },
                  [&] { return "`coordinates` of " + describe(state); });
}

std::optional<std::string> SimulatorMonitor::fault_of_coordinates(const State& state) const {
  const Spaces& spaces = environment_.spaces();
  const State point = environment_.coordinates(state);
  if (point.values().size() != spaces.low.size()) {
    return fmt::format("which has {} coordinates where the box has {}", point.values().size(),
                       spaces.low.size());
  }
  for (std::size_t i = 0; i < spaces.low.size(); ++i) {
    // A bound that was stored as a float may lie just inside the simulator's own bound.
    const double slack = float_tolerance * std::abs(point[i]);
    if (!(point[i] + slack >= spaces.low[i] && point[i] - slack <= spaces.high[i] &&
          std::isfinite(point[i]))) {
      return fmt::format("whose coordinate {} is {:.7g}, outside [{:g}, {:g}]", i, point[i],
                         spaces.low[i], spaces.high[i]);
    }
  }
  return std::nullopt;
}

std::string SimulatorMonitor::describe(const State& state) const {
  if (state.is_index()) {
    const bool named = model_ && state.index() >= 0 && state.index() < model_->states();
    return "state " +
           (named ? model_->names().state(state.index()) : std::to_string(state.index()));
  }
  std::string text;
  for (const double x : state.values()) text += fmt::format("{}{:g}", text.empty() ? "" : ", ", x);
  return "state (" + text + ")";
}

std::string SimulatorMonitor::describe(const State& state, Index action) const {
  return fmt::format("{}, action {}", describe(state),
                     model_ ? model_->names().action(action) : std::to_string(action));
}

Finding SimulatorMonitor::states() const {
  if (state_fault_) return {"states", Finding::Status::failed, *state_fault_};
  return {"states", Finding::Status::passed,
          fmt::format("all {} drawn are in range", states_seen_)};
}

Finding SimulatorMonitor::rewards() const {
  if (reward_fault_) return {"rewards", Finding::Status::failed, *reward_fault_};
  if (rewards_seen_ == 0) return {"rewards", Finding::Status::skipped, "no step could be taken"};
  return {"rewards", Finding::Status::passed,
          fmt::format("all {} drawn are finite, from {:g} to {:g}", rewards_seen_, least_reward_,
                      greatest_reward_)};
}

SimulatorCalls SimulatorMonitor::checked_calls() {
  const std::shared_ptr<const Environment> own = fork();
  return {environment_.spaces().actions,
          [this, own](Random& random) { return reset(own ? *own : environment_, random); },
          [this, own](const State& state, Index action, Random& random) {
            return step(own ? *own : environment_, state, action, random);
          },
          [this](const State& state) { return available(state); }};
}

}  // namespace qtarget::detail
