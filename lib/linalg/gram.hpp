#pragma once

#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "linalg/algebra.hpp"
#include "qtarget/detail/feature_table.hpp"

namespace qtarget::detail {

class Archive;

/// Σ weight·φφᵀ, stored as sparsely as the features are. Its rounding error does not grow with the
/// number of terms, and so cannot pass for rank.
class GramSum {
 public:
  explicit GramSum(Index size) : diagonal_(size) {}

  void add(const FeatureTable& features, Index row, double weight);
  void archive(Archive& archive);

 private:
  friend class Gram;

  /// Kahan's compensated sum.
  struct Sum {
    double value = 0;
    double excess = 0;
    void add(double term);
    void archive(auto& archive) { archive(value, excess); }
  };

  void add_dense(std::span<const double> phi, double weight);
  /// Calls `visit(row, column, value)` for terms that add up to the lower triangle: at most two for
  /// an entry, so that their order does not matter, and none that is 0.
  template <class Visit>
  void for_each(Visit visit) const;

  std::vector<Sum> diagonal_;
  std::unordered_map<std::uint64_t, Sum> below_;  ///< By (row << 32) + column.
  /// The lower triangle by rows, for dense features: the latest few terms, and all before them.
  std::vector<double> recent_;
  std::vector<Sum> earlier_;
  Count dense_terms_ = 0;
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
  /// |U|·|z|, which is the scale of the rounding in each entry of Uz.
  Vector expand_magnitudes(const Vector& z) const;
  /// For each coordinate, the largest magnitude in its block. Rounding spreads within a block.
  Vector block_maxima(const Vector& z) const;
  /// `coordinates` and `expand` for a loop: z = Uᵀθ and θ += Uz. They allocate only to size z and
  /// `scratch`.
  void project(std::span<const double> theta, Vector& z, Vector& scratch) const;
  void add_expanded(const Vector& z, Vector& theta, Vector& scratch) const;
  /// Multiplications in one of those.
  double transform_cost() const;

  /// Whether G is diagonal, so that coordinate i is the weight of feature support()[i].
  bool diagonal() const { return blocks_.empty(); }
  /// The features that are sampled. The other rows of U are zero.
  const std::vector<Index>& support() const { return support_; }
  /// Uᵀx, where x has a row for each feature of the support, in that order.
  Matrix rotate(Matrix x) const;

 private:
  Index size_;
  std::vector<Index> support_;  ///< The lone features, and then those of each block.
  Index lone_ = 0;              ///< Features that are eigenvectors themselves.
  std::vector<Matrix> blocks_;  ///< The eigenvectors of each.
  Vector eigenvalues_;
};

}  // namespace qtarget::detail
