#pragma once

#include "sampling/behaviour.hpp"
#include "sampling/world.hpp"

namespace qtarget::detail {

/// A walk over a model under a fixed policy. Each step must wait for the one before, so the wait is
/// kept short: one draw picks the action and its outcome together, and the next state comes from a
/// small table of its own.
class ChainWalk {
 public:
  struct Tables {
    Tables(const World& world, const BehaviourPolicy& policy);

    const FeatureTable* features;
    Index termination;
    AliasTable<Index> starts;
    std::vector<std::size_t> first;  ///< Each state's first column, and then the end.
    AliasTable<Index> next_states;
    AlignedVector<Sample> samples;  ///< Two for each column, in the order of its values.
  };
  using Memory = Sample;

  ChainWalk(const Tables& tables, Random random, Actor actor)
      : tables_(&tables), random_(random), actor_(std::move(actor)), state_(tables.termination) {}

  const FeatureTable& features() const { return *tables_->features; }
  Actor& actor() { return actor_; }
  bool full() const { return false; }
  void clear() {}

  Sample step() {
    const Tables& tables = *tables_;
    if (state_ == tables.termination) state_ = tables.starts.pick(random_());
    const SplitDraw draw(random_(), tables.first[state_ + 1] - tables.first[state_]);
    const std::size_t at = tables.first[state_] + draw.whole;
    const auto& column = tables.next_states.columns()[at];
    const bool alias = draw.fraction >= column.threshold;
    const Sample sample = tables.samples[2 * at + alias];
    state_ = column.values[alias];
    if (actor_.finish_step(sample.reward, state_ == tables.termination)) [[unlikely]] {
      state_ = tables.termination;
    }
    return sample;
  }
  Memory remember() { return step(); }
  Sample recall(const Memory& memory) { return memory; }

  void archive(Archive& archive) { archive(random_, actor_, state_); }

 private:
  const Tables* tables_;
  Random random_;
  Actor actor_;
  Index state_;  ///< `termination` between episodes.
};

}  // namespace qtarget::detail
