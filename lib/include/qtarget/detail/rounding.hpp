// Rounds the defaults that are chosen from a problem's scales.
#pragma once

#include <cmath>

namespace qtarget::detail {

/// A positive number to two significant digits, so that a chosen default reads well.
inline double two_digits(double x) {
  const double exponent = std::floor(std::log10(x)) - 1;
  const double power = std::pow(10, std::abs(exponent));
  return exponent < 0 ? std::round(x * power) / power : std::round(x / power) * power;
}

}  // namespace qtarget::detail
