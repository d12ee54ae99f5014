// Trains up to eight agents at once, one in each lane of a vector, under their schedule and tail.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "qtarget/detail/schedule.hpp"
#include "training/updater.hpp"

namespace qtarget::detail {

/// Sorts agents into the groups that can learn in step, as lists of their positions. Every
/// parameter is set.
std::vector<std::vector<std::size_t>> group_into_lanes(std::span<const Agent> agents,
                                                       const TrainingSetup& setup);

/// One such group of agents, on one seed. What it learns does not depend on how its samples are cut
/// into blocks, nor on being archived and restored.
class Lanes {
 public:
  /// The agents must outlive it. `length` is the boundaries of the whole run, for the tail.
  Lanes(std::span<const Agent* const> agents, const TrainingSetup& setup, Random periods,
        Count length);

  /// About how much memory the weights of a group take.
  static double bytes(const Agent& first, std::size_t agents, std::size_t features);

  void learn(const Block& block);
  /// The same for one group on several seeds, with `count` samples each. With `online`, each block
  /// is a view of the one sample that it makes for that seed.
  static void learn(std::span<Lanes* const> seeds, std::span<const Block> blocks, Count count,
                    OnlineSeeds* online);

  const UpdateCounter& counter() const { return counter_; }
  const Updater& updater() const { return *updater_; }
  /// θ̄, or once the tail has begun, its average.
  void reported(std::size_t lane, std::span<double> theta) const;
  void archive(Archive& archive);

 private:
  void plan_tail(const AgentOptions& options, Count length);
  /// Prepares the updater for a new step size or epoch, and adds θ̄ to the tail average, where this
  /// update is the time for either.
  void apply_due_changes();
  Count samples_until_due(Count most) const;

  std::size_t features_;
  UpdateCounter counter_;
  Schedule schedule_;
  Schedule::Stage stage_;
  std::unique_ptr<Updater> updater_;
  Count ready_until_ = 0;  ///< The update at which the updater must be prepared again.

  Count next_snapshot_ = Schedule::never;  ///< The boundary at which θ̄ next joins the average.
  Count snapshot_stride_ = 1;
  Count snapshots_ = 0;
  std::vector<std::vector<double>> tail_means_;
};

}  // namespace qtarget::detail
