#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "qtarget/detail/archive.hpp"
#include "qtarget/detail/block.hpp"

namespace qtarget::detail {

/// Gives an agent's present Q-values for the |A| rows from `first_row`.
using ActionValues =
    std::function<void(const FeatureTable& features, Index first_row, std::span<double> q)>;

/// The most samples in a block, so that it is still in the nearest cache when agents read it.
inline constexpr Count longest_block = 1024;

/// One seed's stream of transitions. It is the same however it is cut into blocks.
class Source {
 public:
  virtual ~Source() = default;

  /// From 1 to `most` samples, valid until the next call. Only 1 where the agent steers.
  virtual Block next(Count most) = 0;
  /// The mean undiscounted return of the episodes that ended since the last call, or NaN.
  virtual double take_episode_return() { return unknown; }
  virtual void archive(Archive& archive) = 0;
};

/// What all the seeds of one problem share, such as an alias table. It serves every thread.
class Sampler {
 public:
  virtual ~Sampler() = default;

  /// The stream of run number `index` under `run.seed`. Opening one is cheap.
  virtual std::unique_ptr<Source> open(Count seed, Count index, ActionValues values) const = 0;
  /// Whether transitions depend on the agent's values. Each agent then needs a Source of its own.
  virtual bool steered() const { return false; }
  /// Whether a Source can be archived. It cannot where the environment has hidden state.
  virtual bool resumable() const { return true; }
  virtual double bytes_per_source() const { return 0; }
};

/// An outcome of a pair, as rows of the table of all the states.
inline Sample sample_of(const Model& model, Index pair, std::size_t outcome) {
  return {pair, model.next(outcome) * model.actions(), model.reward(outcome)};
}

/// Every outcome of the pairs that `distribution` can draw, with its exact probability.
struct WholeModel {
  WholeModel(const Model& model, const FeatureTable& table, std::span<const double> distribution);
  Block block() const { return {features, samples, weights}; }

  const FeatureTable* features;
  std::vector<Sample> samples;
  std::vector<double> weights;
};

}  // namespace qtarget::detail
