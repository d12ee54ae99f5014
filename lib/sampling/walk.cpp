#include "sampling/walk.hpp"

#include "core/limits.hpp"

namespace qtarget::detail {

ModelWalk::Tables::Tables(const World& world)
    : model(world.model.get()),
      features(world.features.get()),
      starts(multiples(model->states(), model->actions()), model->start()) {
  require_memory(static_cast<double>(model->outcomes() * sizeof(AliasTable<Sample>::Column)),
                 "sampling", "the table of all outcomes");
  outcomes.reserve(model->outcomes());
  std::vector<Sample> samples;
  std::vector<double> weights;
  for (Index pair = 0; pair < model->pairs(); ++pair) {
    samples.clear();
    weights.clear();
    for (auto k = model->first(pair); k < model->first(pair + 1); ++k) {
      samples.push_back(sample_of(*model, pair, k));
      weights.push_back(model->probability(k));
    }
    outcomes.append(samples, weights);
  }
}

void SimulatorWalk::Memory::archive(Archive& archive) {
  archive_state(archive, state);
  archive_state(archive, next);
  archive(action, reward, terminated);
}

SimulatorWalk::SimulatorWalk(const World& world, Random random, Actor actor)
    : simulator_(*world.environment), rows_(world), random_(random), actor_(std::move(actor)) {}

void SimulatorWalk::clear() {
  rows_.clear();
  row_ = not_encoded;
}

Sample SimulatorWalk::step() {
  if (between_episodes_) begin_episode();
  const Index action = actor_.act(features(), row());
  Step step = simulator_.step(state_, action, random_);
  const Sample sample{row_ + action, step.terminated ? rows_.termination() : rows_.row(step.next),
                      step.reward};
  move(std::move(step), sample.next);
  return sample;
}

SimulatorWalk::Memory SimulatorWalk::remember() {
  if (between_episodes_) begin_episode();
  // A uniform policy does not look at the state, which then need not be encoded.
  const bool looks = actor_.steered() || state_.is_index();
  const Index action = actor_.act(features(), looks ? row() : not_encoded);
  Step step = simulator_.step(state_, action, random_);
  Memory memory{{state_, action, step.reward, step.next, step.terminated}};
  move(std::move(step), not_encoded);
  return memory;
}

void SimulatorWalk::archive(Archive& archive) {
  archive(random_, actor_, between_episodes_);
  archive_state(archive, state_);
  if (archive.restoring()) row_ = not_encoded;
}

void SimulatorWalk::begin_episode() {
  state_ = simulator_.reset(random_);
  row_ = not_encoded;
}

Index SimulatorWalk::row() {
  if (row_ == not_encoded) row_ = rows_.row(state_);
  return row_;
}

void SimulatorWalk::move(Step step, Index next_row) {
  between_episodes_ = actor_.finish_step(step.reward, step.terminated || step.truncated);
  state_ = std::move(step.next);
  row_ = next_row;
}

}  // namespace qtarget::detail
