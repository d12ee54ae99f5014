// Says when the bounds on a joint spectral radius are close enough for a search to stop.
#pragma once

#include <algorithm>
#include <cmath>

namespace qtarget::detail {

/// The gap between the bounds that `certify` aims for, relative to the upper bound. Its table
/// prints six digits.
inline constexpr double full_width = 1e-6;
/// The same for a quick certificate, which has little work to spend.
inline constexpr double quick_width = 1e-3;
/// A smaller upper bound, relative to the entries of the modes, ends a search. The modes are then
/// nilpotent for all practical purposes, and no relative gap to a lower bound of 0 could be met.
inline constexpr double negligible_rate = 1e-9;

/// A product counts as better than another only if its estimated rate is larger by this share.
/// Rotations and powers of one product have the same rate, and differ only by rounding.
inline constexpr double least_rate_gain = 1e-10;

struct BoundAccuracy {
  /// No narrower gap is asked for, relative to the upper bound. Outward rounding leaves about this.
  static constexpr double least_width = 1e-11;
  /// Near 1, the distance from 1 is what sets the speed of convergence. So the gap is relative to
  /// this multiple of that distance, where that is less than the upper bound.
  static constexpr double distance_multiple = 50;

  double width = full_width;  ///< The gap that suffices, relative to the upper bound.
  bool verdict_only = false;  ///< Whether it suffices to know on which side of 1 the radius lies.

  /// The absolute gap that suffices for these bounds.
  double tolerance(double lower, double upper) const {
    return std::max(width * std::min(upper, distance_multiple * std::abs(1 - lower)),
                    least_width * upper);
  }

  bool met(double lower, double upper) const {
    if (verdict_only) return upper < 1 || lower > 1;
    return std::isfinite(upper) && upper - lower <= tolerance(lower, upper);
  }
};

}  // namespace qtarget::detail
