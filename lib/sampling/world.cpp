#include "sampling/world.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/suggest.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {

std::string text_of(const State& state) {
  if (state.is_index()) return std::to_string(state.index());
  std::vector<std::string> entries;
  for (const double entry : state.values()) entries.push_back(fmt::format("{:g}", entry));
  return fmt::format("({})", joined(entries));
}

std::vector<bool> ActionMasks::of(const State& state) {
  if (environment_ == nullptr) return {};
  std::vector<bool> flags = available_in(*environment_, state);
  if (flags.empty() && restricts_) {
    throw InputError(
        "environment",
        fmt::format("`available_actions` gave no flags for the state {}, though it did for others",
                    text_of(state)));
  }
  restricts_ = !flags.empty();
  if (!restricts_) environment_ = nullptr;
  return flags;
}

void restrict_actions(FeatureTable& table, const Environment& environment, const Model* model) {
  if (model != nullptr) return table.restrict_actions(*model);
  ActionMasks masks(&environment);
  for (Index state = 0; state < environment.spaces().states && masks.may_restrict(); ++state) {
    const std::vector<bool> flags = masks.of(state);
    if (count_available(flags) > 0) table.restrict_actions(state * table.actions(), flags);
  }
}

Simulator::Simulator(const Environment& environment)
    : fork_(environment.fork()),
      environment_(fork_ ? fork_.get() : &environment),
      masks_(&environment) {}

State Simulator::reset(Random& random) const {
  State state = environment_->reset(random);
  if (const auto fault = fault_of(*environment_, state)) {
    throw InputError("environment",
                     fmt::format("reset gave the state {}, {}", text_of(state), *fault));
  }
  if (masks_.may_restrict() && none_available(masks_.of(state))) {
    throw InputError(
        "environment",
        fmt::format("reset gave the state {}, which has no available action", text_of(state)));
  }
  return state;
}

[[gnu::noinline]] void Simulator::end_without_actions(Step& step) const {
  step.terminated = step.terminated || none_available(masks_.of(step.next));
}

[[gnu::noinline]] void Simulator::require_valid(const Step& step, const State& state,
                                                Index action) const {
  const auto refusal = [&](const std::string& what) {
    return InputError("environment", fmt::format("step from state {} with action {} gave {}",
                                                 text_of(state), action, what));
  };
  if (!std::isfinite(step.reward)) {
    throw refusal(fmt::format("the reward {}, which is not finite", step.reward));
  }
  if (step.terminated) return;
  if (const auto fault = fault_of(*environment_, step.next)) {
    throw refusal(fmt::format("the state {}, {}", text_of(step.next), *fault));
  }
}

std::optional<std::string> fault_of(const Environment& environment, const State& state) {
  const Spaces& spaces = environment.spaces();
  if (spaces.states > 0) {
    if (!state.is_index()) return "a vector; write State(index), as `states` is set";
    if (state.index() >= 0 && state.index() < spaces.states) return std::nullopt;
    return fmt::format("but states run from 0 to {}", spaces.states - 1);
  }
  if (state.is_index()) return "an index; set `states`, or write State{x, …} for a vector";
  for (const double entry : state.values()) {
    if (!std::isfinite(entry)) return "which is not finite";
  }
  if (state.values().size() == spaces.low.size()) return std::nullopt;
  const std::size_t coordinates = environment.coordinates(state).values().size();
  if (coordinates == spaces.low.size()) return std::nullopt;
  return fmt::format("with {} coordinates, but `low` and `high` have {}", coordinates,
                     spaces.low.size());
}

StateEncoder::StateEncoder(const World& world)
    : map_(world.feature_map.get()),
      shared_(world.features.get()),
      ones_map_(world.layout == Layout::state_sparse ? dynamic_cast<const OnesMap*>(map_)
                                                     : nullptr),
      ones_(ones_map_ != nullptr ? ones_map_->ones() : 0),
      own_(world.layout, map_->size(), world.environment->spaces().actions),
      phi_(own_.actions()),
      termination_(shared_ != nullptr ? shared_->rows() - own_.actions() : own_.append(phi_)),
      masks_(world.features && world.actions_known ? nullptr : world.environment.get()) {
  if (world.uniform_target) own_.set_target_policy({});
}

[[gnu::noinline]] void StateEncoder::note_actions(const State& state, Index first) {
  const std::vector<bool> flags = masks_.of(state);
  if (count_available(flags) == 0) return;
  if (shared_ != nullptr && !restricted_) {
    restricted_ = std::make_shared<FeatureTable>(*shared_);
    shared_ = restricted_.get();
  }
  (restricted_ ? *restricted_ : own_).restrict_actions(first, flags);
}

Sample StateEncoder::sample(const Transition& transition) {
  return {row(transition.state) + transition.action,
          transition.terminated ? termination_ : row(transition.next), transition.reward};
}

void archive_state(Archive& archive, State& state) {
  Index index = state.index();
  std::vector<double> values(state.values().begin(), state.values().end());
  archive(index, values);
  if (archive.restoring()) state = values.empty() ? State(index) : State(std::span(values));
}

}  // namespace qtarget::detail
