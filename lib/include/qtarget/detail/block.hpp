#pragma once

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

}  // namespace qtarget::detail
