#pragma once

#include <cmath>
#include <limits>

#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// At least the relative error of that many floating-point operations in a row.
inline double rounding(double operations) {
  return (operations + 2) * std::numeric_limits<double>::epsilon();
}

/// Above and below a nonnegative figure that took a few operations, underflow included. A NaN
/// becomes the bound that says nothing.
inline double up(double x) {
  return std::isnan(x) ? infinity : x * (1 + rounding(6)) + std::numeric_limits<double>::min();
}
inline double down(double x) {
  if (!(x > std::numeric_limits<double>::min())) return 0;
  return std::fmin(x, std::numeric_limits<double>::max()) * (1 - rounding(6));
}

/// The same for x^(1/k), whose exponent is itself rounded.
inline double root_up(double x, double k) {
  return up(std::pow(x, 1 / k) * (1 + rounding(std::abs(std::log(x)) / k)));
}
inline double root_down(double x, double k) {
  return down(std::pow(x, 1 / k) * (1 - rounding(std::abs(std::log(x)) / k)));
}

}  // namespace qtarget::detail
