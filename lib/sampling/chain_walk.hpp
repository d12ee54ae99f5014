#pragma once

#include "sampling/behaviour.hpp"
#include "sampling/world.hpp"

namespace qtarget::detail {

/// A walk over a model under a fixed policy. Each step must wait for the one before, so the wait is
/// kept short: one draw picks the action and its outcome together, and the next state comes from a
/// small table of its own.
class ChainWalk {
 public:
  struct Ground {
    Ground(const World& world, const BehaviourPolicy& policy);

    const FeatureTable* features;
    Index termination;
    AliasTable<Index> starts;
    std::vector<std::size_t> first;  ///< Each state's first column, and then the end.
    AliasTable<Index> next_states;
    AlignedVector<Sample> samples;  ///< Two for each column, in the order of its values.
  };
  using Memory = Sample;

  ChainWalk(const Ground& ground, Random random, Actor actor)
      : ground_(&ground), random_(random), actor_(std::move(actor)), state_(ground.termination) {}

  const FeatureTable& features() const { return *ground_->features; }
  Actor& actor() { return actor_; }
  bool full() const { return false; }
  void clear() {}

  Sample step() {
    const Ground& ground = *ground_;
    if (state_ == ground.termination) state_ = ground.starts.pick(random_());
    const SplitDraw draw(random_(), ground.first[state_ + 1] - ground.first[state_]);
    const std::size_t at = ground.first[state_] + draw.whole;
    const auto& column = ground.next_states.columns()[at];
    const bool alias = draw.fraction >= column.threshold;
    const Sample sample = ground.samples[2 * at + alias];
    state_ = column.values[alias];
    if (actor_.finish_step(sample.reward, state_ == ground.termination)) [[unlikely]] {
      state_ = ground.termination;
    }
    return sample;
  }
  Memory remember() { return step(); }
  Sample recall(const Memory& memory) { return memory; }

  void archive(Archive& archive) { archive(random_, actor_, state_); }

 private:
  const Ground* ground_;
  Random random_;
  Actor actor_;
  Index state_;  ///< `termination` between episodes.
};

}  // namespace qtarget::detail
