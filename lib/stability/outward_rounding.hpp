// Outward rounding, without changing the processor's rounding mode: a computed number is moved up
// or down by more than its rounding error, so that it is a true bound.
#pragma once

#include <cmath>
#include <limits>

#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// An upper bound on the relative error of that many floating-point operations in a row.
inline double rounding_error(double operations) {
  return (operations + 2) * std::numeric_limits<double>::epsilon();
}

/// An upper and a lower bound on a nonnegative number that was computed in a few operations, which
/// may have underflowed. A NaN becomes the trivial bound: infinity above, and 0 below.
inline double round_up(double x) {
  return std::isnan(x) ? infinity
                       : x * (1 + rounding_error(6)) + std::numeric_limits<double>::min();
}
inline double round_down(double x) {
  if (!(x > std::numeric_limits<double>::min())) return 0;
  return std::fmin(x, std::numeric_limits<double>::max()) * (1 - rounding_error(6));
}

/// The same for x^(1/k), whose exponent is itself rounded.
inline double root_up(double x, double k) {
  return round_up(std::pow(x, 1 / k) * (1 + rounding_error(std::abs(std::log(x)) / k)));
}
inline double root_down(double x, double k) {
  return round_down(std::pow(x, 1 / k) * (1 - rounding_error(std::abs(std::log(x)) / k)));
}

}  // namespace qtarget::detail
