#pragma once

#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "core/algebra.hpp"
#include "qtarget/detail/feature_table.hpp"

namespace qtarget::detail {

class Archive;

/// Σ weight·φφᵀ, stored as sparsely as the features are.
class GramSum {
 public:
  explicit GramSum(Index size) : diagonal_(size) {}

  void add(const FeatureTable& features, Index row, double weight);
  void archive(Archive& archive);

 private:
  friend class Gram;

  std::vector<double> diagonal_;
  std::unordered_map<std::uint64_t, double> below_;  ///< By (row << 32) + column.
  std::vector<double> dense_;                        ///< The lower triangle, for dense features.
};

/// G = U·diag(μ)·Uᵀ on its range. Features that never occur together fall into separate blocks,
/// so a diagonal G stays diagonal, and then U picks out the sampled weights in order.
class Gram {
 public:
  /// The most features that one block may couple.
  static constexpr Index largest_block = 4096;

  /// Throws InputError for `features` where a block is larger than that.
  explicit Gram(const GramSum& sum);

  Index size() const { return size_; }
  Index rank() const { return static_cast<Index>(eigenvalues_.size()); }
  /// μ, all positive, one for each coordinate.
  const Vector& eigenvalues() const { return eigenvalues_; }
  double largest() const { return rank() > 0 ? eigenvalues_.maxCoeff() : 0; }

  /// z = Uᵀθ.
  Vector coordinates(std::span<const double> theta) const;
  /// Uz.
  Vector expand(const Vector& z) const;
  /// Multiplications in one of those two.
  double transform_cost() const;

 private:
  struct Block {
    std::vector<Index> features;
    Matrix vectors;
  };

  Index size_;
  std::vector<Index> lone_;  ///< Features that are eigenvectors themselves: the first coordinates.
  std::vector<Block> blocks_;
  Vector eigenvalues_;
};

}  // namespace qtarget::detail
