// The norm whose unit ball is the convex hull of some vertices and their negatives (the Minkowski
// functional), by the revised simplex method.
//
// The norm of x is the least Σ|weight| with which the vertices add up to x. That is a linear
// program with n rows, in which every basis is feasible once its signs are chosen. So each solve
// starts from the previous basis, and may stop as soon as x is known to be inside. That takes a few
// microseconds, which is less than a general solver needs to set up.
#pragma once

#include <utility>
#include <vector>

#include "linalg/algebra.hpp"
#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// The convex hull of a growing set of vertices and their negatives.
class SymmetricHull {
 public:
  using Combination = std::vector<std::pair<Index, double>>;  ///< Vertices, with their weights.

  /// The vertices are columns, and the first n must be linearly independent.
  explicit SymmetricHull(const Matrix& vertices);

  void add(const Vector& vertex);
  Index count() const { return count_; }
  Vector vertex(Index j) const { return vertices_.row(j).transpose(); }

  /// The norm of x. The search may stop early, at any upper bound on it that is at most `enough`.
  double norm(const Vector& x, double enough);
  /// The vertices and weights that add up to the x of the last call of `norm`.
  Combination combination() const;
  /// The simplex steps that the last call of `norm` took.
  Index steps() const { return steps_; }

 private:
  /// Inverts the basis afresh. If it has become singular, returns to the first n vertices.
  void refactor();
  /// Brings ±vertex into the basis. Returns false if no pivot is large enough.
  bool pivot(Index vertex, double sign);

  Matrix vertices_;  ///< One vertex in each row, with spare rows at the end.
  Index count_;
  std::vector<Index> basis_;
  Vector signs_;
  Matrix inverse_;  ///< The inverse of the matrix of the basis's signed vertices.
  Vector weights_;
  Vector prices_;
  int pivots_ = 0;  ///< Since the inverse was last computed afresh.
  Index steps_ = 0;
};

}  // namespace qtarget::detail
