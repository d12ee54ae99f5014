// What samplers hand to agents: transitions whose states are already rows of a feature table.
#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "qtarget/detail/feature_table.hpp"

namespace qtarget::detail {

/// A transition, as rows of a FeatureTable.
struct Sample {
  Index pair;  ///< The row of φ(s, a).
  Index next;  ///< The row of φ(s′, 0). After termination, the first of |A| rows of zeros.
  double reward;

  void archive(auto& archive) { archive(pair, next, reward); }
};

/// Transitions in the order that agents learn from them. All the blocks of one run have tables of
/// one layout.
struct Block {
  const FeatureTable* features = nullptr;
  std::span<const Sample> samples{};
  /// Empty, or each sample's probability: the block is then the whole model, and one update.
  std::span<const double> weights{};
};

/// The most seeds that one thread interleaves. It takes one sample of each in turn, so that the
/// processor works on one seed while another waits for memory or for its last result.
inline constexpr std::size_t most_interleaved = 8;

/// The interleaved seeds of an agent that chooses its own actions. Their samples cannot be drawn
/// ahead, since each depends on the update before it. So the agent's loop writes each seed's
/// Q-values, calls `step` once for all of them, and learns from the samples that it then finds.
class OnlineSeeds {
 public:
  struct Seed {
    const FeatureTable* features;
    Index row;       ///< The first row of the state that the seed is in.
    double* buffer;  ///< Room for the Q-values of that state.
    const double*
        values;  ///< Where they are: in the buffer, unless the agent points to its own table.
    Sample sample;
  };

  virtual ~OnlineSeeds() = default;

  /// Acts on each seed's `values`, and sets its `sample` and its new `row`.
  /// Returns whether the seeds' tables of features may have changed.
  virtual bool step() = 0;

  std::array<Seed, most_interleaved> seeds{};
};

}  // namespace qtarget::detail
