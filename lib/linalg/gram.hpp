// The Gram matrix G = Σ weight·φφᵀ of the features: `GramSum` accumulates it, and `Gram` holds its
// eigendecomposition, block by block.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <unordered_map>
#include <vector>

#include "core/compensated_sum.hpp"
#include "linalg/algebra.hpp"
#include "qtarget/detail/feature_table.hpp"

namespace qtarget::detail {

class Archive;

/// Σ weight·φφᵀ, stored as sparsely as the features are. The sums are compensated, since a rounding
/// error that grew with the number of terms could be mistaken for a small eigenvalue.
class GramSum {
 public:
  explicit GramSum(Index size) : diagonal_(size) {}

  void add(const FeatureTable& features, Index row, double weight);
  void archive(Archive& archive);

 private:
  friend class Gram;

  void add_dense(const FeatureTable::Segment& segment, double weight);
  /// Calls `visit(row, column, value)` for nonzero terms that add up to the lower triangle. An
  /// entry has at most two terms, so their sum does not depend on the order of the calls.
  template <class Visit>
  void for_each(Visit visit) const;

  std::vector<CompensatedSum> diagonal_;
  /// The entries below the diagonal, for sparse features. The key is (row << 32) + column.
  std::unordered_map<std::uint64_t, CompensatedSum> below_;
  /// For dense features, the lower triangle by rows. The latest few terms are summed plainly in
  /// `recent_`, which is fast, and are then moved into the compensated sums of `earlier_`.
  std::vector<double> recent_;
  std::vector<CompensatedSum> earlier_;
  Count dense_terms_ = 0;
};

/// G = U·diag(μ)·Uᵀ on its range. Features that never occur together fall into separate blocks,
/// so a diagonal G stays diagonal, and then U picks out the sampled weights in order.
class Gram {
 public:
  /// The most features that one block may couple.
  static constexpr Index largest_block = 4096;

  /// Stands in for `eigen_on_range` on each block, so that a caller can reuse earlier results.
  using Factoriser = std::function<SymmetricEigen(const Matrix& block)>;

  /// Throws InputError for `features` where a block is larger than `largest_block`.
  explicit Gram(const GramSum& sum, const Factoriser& factor = {});

  Index size() const { return size_; }
  Index rank() const { return static_cast<Index>(eigenvalues_.size()); }
  /// μ, all positive, one for each coordinate.
  const Vector& eigenvalues() const { return eigenvalues_; }
  double largest() const { return rank() > 0 ? eigenvalues_.maxCoeff() : 0; }

  /// z = Uᵀθ.
  Vector coordinates(std::span<const double> theta) const;
  /// Uz.
  Vector expand(const Vector& z) const;
  /// |U|·|z|, which is the scale of the rounding in each entry of Uz.
  Vector expand_magnitudes(const Vector& z) const;
  /// For each coordinate, the largest magnitude in its block. That is the scale of its rounding
  /// error, since U mixes the coordinates of one block.
  Vector block_maxima(const Vector& z) const;
  /// `coordinates` and `expand` for a loop: z = Uᵀθ and θ += Uz. They allocate only to size z and
  /// `scratch`.
  void project(std::span<const double> theta, Vector& z, Vector& scratch) const;
  void add_expanded(const Vector& z, Vector& theta, Vector& scratch) const;
  /// The number of multiplications in one call of `project` or `add_expanded`.
  double transform_cost() const;

  /// Whether G is diagonal, so that coordinate i is the weight of feature support()[i].
  bool diagonal() const { return blocks_.empty(); }
  /// The features that are sampled. The other rows of U are zero.
  const std::vector<Index>& support() const { return support_; }
  /// Uᵀx, where x has a row for each feature of the support, in that order.
  Matrix rotate(Matrix x) const;

 private:
  Index size_;
  std::vector<Index> support_;  ///< The isolated features, and then those of each block.
  /// How many features never occur with another. Each of them is an eigenvector by itself.
  Index isolated_ = 0;
  std::vector<Matrix> blocks_;  ///< The eigenvectors of each block, as columns.
  Vector eigenvalues_;
};

}  // namespace qtarget::detail
