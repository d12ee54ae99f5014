#pragma once

#include <vector>

#include "stability/budget.hpp"
#include "stability/verify.hpp"

namespace qtarget::detail {

/// The convex hull of a growing set of vertices and their negatives, and its norm: the least
/// Σ|weight| with which the vertices add up to x.
///
/// That is a linear program with n rows in which every basis is feasible. So the simplex method
/// starts from the last answer and stops as soon as x is known to be inside, which takes a few
/// microseconds. A general solver takes longer to set up, and no bound trusts the answer.
class Hull {
 public:
  /// The first n vertices must be independent.
  Hull(const Matrix& vertices, Budget& budget);

  void add(const Vector& vertex);
  Index count() const { return count_; }
  Vector vertex(Index j) const { return vertices_.row(j).transpose(); }

  /// The norm of x, or any bound on it that is at most `enough`.
  double norm(const Vector& x, double enough);
  /// The weights behind the last answer.
  Polytope::Combination combination() const;

 private:
  void refactor();
  /// False where the vertex cannot come in.
  bool pivot(Index vertex, double sign);

  Budget& budget_;
  Matrix vertices_;  ///< One a row, with room to grow.
  Index count_;
  std::vector<Index> basis_;
  Vector signs_;
  Matrix inverse_;  ///< Of the signed vertices of the basis.
  Vector weights_;
  Vector prices_;
  int pivots_ = 0;
};

}  // namespace qtarget::detail
