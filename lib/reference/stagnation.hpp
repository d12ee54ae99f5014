// Tells when a twin has stagnated: further boundaries would change it only by rounding, so they can
// be counted without being run.
//
// This only saves work. It does not decide whether the twin is called converged, which
// convergence.hpp does.
#pragma once

#include "qtarget/detail/archive.hpp"
#include "reference/projection.hpp"
#include "reference/recursion.hpp"

namespace qtarget::detail {

/// Judges each coordinate against its own rounding. The tests are spaced ever further apart, so
/// their cost is negligible. The projection must outlive it.
class StagnationTest {
 public:
  explicit StagnationTest(const Projection& projection);

  /// The boundary at which the next test is due.
  Count due() const { return due_; }
  /// Tests the state x at `boundary`. `backup` is the backup at x, and `remaining` is the number of
  /// boundaries still to run.
  bool has_stagnated(const Recursion& recursion, const Position& x, const Vector& backup,
                     Count boundary, Count remaining);
  /// The scale of the rounding in each coordinate of z.
  Vector sizes_at(const Vector& z) const;
  void archive(Archive& archive) {
    archive(due_, last_test_, last_position_.target, last_position_.displacement);
  }

 private:
  /// The fewest boundaries between two tests.
  static constexpr Count shortest_interval = 16;

  bool residual_is_rounding(const Recursion& recursion, const Position& x, const Vector& backup,
                            const Vector& sizes) const;

  const Projection& projection_;
  /// A floor for those scales, so that a twin that tends to 0 stops long before it underflows.
  double least_size_;
  Count due_ = shortest_interval;
  Count last_test_ = 0;
  Position last_position_;
};

}  // namespace qtarget::detail
