// The exact response of a twin, over many boundaries, to a backup that is a quadratic in the
// boundary's number.
//
// Along an eigenvector of G, a twin is a linear recursion of size 1 or 2 that the backup drives.
// With the backup's differences appended to the state, n boundaries are the n-th power of a small
// matrix, which repeated squaring gives. As in recursion.hpp, only increments are stored, so that
// rounding does not move the fixed point.
#pragma once

#include <vector>

#include "reference/recursion.hpp"

namespace qtarget::detail {

class TwinResponse {
 public:
  /// The columns multiply a coordinate's residual, its displacement, and the first and second
  /// forward differences of its backup, all taken at the start. The rows give the change in θ̄, the
  /// change in the displacement, and the sum of θ̄ₖ − θ̄₀ for k from 1 to n.
  using Gains = Eigen::Matrix<double, 3, 4, Eigen::RowMajor>;

  /// `longest` is the most boundaries that will be asked for. It only sets how much is cached.
  TwinResponse(const Recursion& recursion, Count longest);

  /// Changes to another recursion on the same G, as when a step size decays.
  void reset(const Recursion& recursion);

  /// Coordinates with equal eigenvalues form a group, and share their gains.
  Index group_of(Eigen::Index coordinate) const { return groups_[coordinate]; }
  /// The gains of each group over n ≥ 1 boundaries. They are valid until the next call.
  const std::vector<Gains>& over(Count n);

 private:
  /// The gains over 2^exponent boundaries.
  const std::vector<Gains>& power_of_two(int exponent);
  /// Extends `gains`, which are over m boundaries, by `later`, which are over n.
  void append(std::vector<Gains>& gains, double m, const std::vector<Gains>& later, double n) const;

  std::vector<Index> groups_;
  std::vector<Index> members_;  ///< One coordinate of each group.
  std::vector<double> eigenvalues_;
  /// Only every so many powers of two are cached. It is above 1 only where memory is short.
  int stride_;
  std::vector<std::vector<Gains>> powers_;
  std::vector<Gains> uncached_power_;
  Count last_length_ = 0;
  std::vector<Gains> last_;
};

}  // namespace qtarget::detail
