// The two ways in which a twin's run ends early.
#pragma once

#include "qtarget/detail/archive.hpp"
#include "reference/projection.hpp"
#include "reference/recursion.hpp"

namespace qtarget::detail {

/// Tells when the Q-values pass a limit, mostly from the length of z alone.
class DivergenceTest {
 public:
  DivergenceTest(const Projection& projection, double limit);

  double limit() const { return limit_; }
  /// `squares` is ‖z‖². NaN has passed.
  bool passed(const Vector& z, double squares) {
    return !(squares <= safe_squares_) && measure(z, squares);
  }
  void archive(Archive& archive) { archive(safe_squares_); }

 private:
  bool measure(const Vector& z, double squares);

  const Projection& projection_;
  double limit_;
  double safe_squares_;
};

/// Tells when a twin is at its limit, with each coordinate at its own rounding. It looks ever more
/// rarely, and so costs nothing.
class LimitTest {
 public:
  explicit LimitTest(const Projection& projection);

  Count due() const { return due_; }  ///< The boundary of the next look.
  /// `backup` is that of x, which has `remaining` boundaries to go after `boundary`.
  bool at_limit(const Recursion& recursion, const Position& x, const Vector& backup, Count boundary,
                Count remaining);
  void archive(Archive& archive) { archive(due_, looked_, seen_.target, seen_.lag); }

 private:
  /// The scale of the rounding in each coordinate of z.
  Vector sizes_at(const Vector& z) const;
  bool solves(const Recursion& recursion, const Position& x, const Vector& backup,
              const Vector& sizes) const;

  const Projection& projection_;
  double least_size_;  ///< A twin that falls to 0 is there long before its weights underflow.
  Count due_ = 16;
  Count looked_ = 0;
  Position seen_;
};

}  // namespace qtarget::detail
