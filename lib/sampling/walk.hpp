// Episode after episode, one step at a time. Every walk offers the same calls: `step` gives a
// sample to learn from at once, and `remember` one that `recall` turns into a sample later.
#pragma once

#include "sampling/behaviour.hpp"
#include "sampling/world.hpp"

namespace qtarget::detail {

/// Over a model's alias tables, without a call to the environment.
class ModelWalk {
 public:
  /// What the walks of all the seeds share.
  struct Tables {
    explicit Tables(const World& world);

    const Model* model;
    const FeatureTable* features;
    AliasTable<Index> starts;     ///< Of first rows.
    AliasTable<Sample> outcomes;  ///< One distribution for each pair.
  };
  using Memory = Sample;

  ModelWalk(const Tables& tables, Random random, Actor actor)
      : tables_(&tables), random_(random), actor_(std::move(actor)) {}

  const FeatureTable& features() const { return *tables_->features; }
  Actor& actor() { return actor_; }
  bool full() const { return false; }
  void clear() {}

  Sample step() {
    const Model& model = *tables_->model;
    if (row_ == between_episodes) row_ = tables_->starts.pick(random_());
    const Index pair = row_ + actor_.act(features(), row_);
    const std::size_t first = model.first(pair);
    const Sample sample = tables_->outcomes.pick(random_(), first, model.first(pair + 1) - first);
    const bool terminated = sample.next == model.pairs();
    row_ = actor_.finish_step(sample.reward, terminated) ? between_episodes : sample.next;
    return sample;
  }
  Memory remember() { return step(); }
  Sample recall(const Memory& memory) { return memory; }

  void archive(Archive& archive) { archive(random_, actor_, row_); }

 private:
  static constexpr Index between_episodes = -1;

  const Tables* tables_;
  Random random_;
  Actor actor_;
  Index row_ = between_episodes;
};

/// Through an environment's `reset` and `step`. Along a trajectory each state is encoded once, for
/// the step into it, the choice of an action and the step out of it.
class SimulatorWalk {
 public:
  using Tables = World;
  struct Memory : Transition {
    void archive(Archive& archive);
  };

  SimulatorWalk(const World& world, Random random, Actor actor);

  const FeatureTable& features() const { return rows_.table(); }
  Actor& actor() { return actor_; }
  /// Whether the table has grown enough. Samples stand until it is cleared.
  bool full() const { return rows_.full(); }
  void clear();

  Sample step();
  Memory remember();
  Sample recall(const Memory& memory) { return rows_.sample(memory); }

  void archive(Archive& archive);

 private:
  static constexpr Index not_encoded = -1;

  void begin_episode();
  Index row();
  void move(Step step, Index next_row);

  Simulator simulator_;
  StateRows rows_;
  Random random_;
  Actor actor_;
  bool between_episodes_ = true;
  State state_;
  Index row_ = not_encoded;
};

}  // namespace qtarget::detail
