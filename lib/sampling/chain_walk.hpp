// The fastest way to follow a fixed policy on a model: one draw for each step.
#pragma once

#include "sampling/behaviour.hpp"
#include "sampling/world.hpp"

namespace qtarget::detail {

/// A walk, as in walk.hpp, over the Markov chain that a fixed policy makes of a model. Each step
/// must wait for the one before, so one draw picks the action and its outcome together.
class ChainWalk {
 public:
  struct Tables {
    Tables(const World& world, const BehaviourPolicy& policy);

    /// A column of a state's alias table, with both of its steps.
    struct Column {
      std::uint64_t threshold;
      std::array<Index, 2> next;
      std::array<Index, 2> action;
      std::array<double, 2> reward;
    };

    const FeatureTable* features;
    Index actions;
    Index termination;
    AliasTable<Index> starts;
    std::vector<std::size_t> first;  ///< Each state's first column, and then the end.
    AlignedVector<Column> columns;
  };
  using Memory = Sample;

  ChainWalk(const Tables& tables, Random random, const Actor& actor)
      : tables_(&tables), random_(random), actor_(actor), state_(tables.termination) {}

  const FeatureTable& features() const { return *tables_->features; }
  Actor& actor() { return actor_; }
  void forget_rows() {}

  void begin_step(bool /*for_memory*/) {
    const Tables& tables = *tables_;
    if (state_ == tables.termination) [[unlikely]]
      state_ = tables.starts.pick(random_());
    const SplitDraw draw(random_(), tables.first[state_ + 1] - tables.first[state_]);
    column_ = &tables.columns[tables.first[state_] + draw.whole];
    fraction_ = draw.fraction;
    __builtin_prefetch(column_);
    __builtin_prefetch(&column_->reward[1]);  // The column may end on the next cache line.
  }
  Sample end_step() {
    const bool alias = fraction_ >= column_->threshold;
    const Index next = column_->next[alias], actions = tables_->actions;
    const Sample sample{state_ * actions + column_->action[alias], next * actions,
                        column_->reward[alias]};
    state_ = next;
    if (actor_.finish_step(sample.reward, next == tables_->termination)) [[unlikely]]
      state_ = tables_->termination;
    return sample;
  }
  Memory end_and_remember() { return end_step(); }
  Sample recall(const Memory& memory) { return memory; }

  void archive(Archive& archive) { archive(random_, actor_, state_); }

 private:
  const Tables* tables_;
  Random random_;
  Actor actor_;
  Index state_;  ///< `termination` between episodes.
  // The step that has begun.
  const Tables::Column* column_ = nullptr;
  std::uint64_t fraction_ = 0;
};

}  // namespace qtarget::detail
