#pragma once

#include <cmath>

namespace qtarget::detail {

/// Whether probabilities with this sum were meant to sum to 1.
inline bool sums_to_one(double sum) { return std::abs(sum - 1) <= 1.000001e-4; }

/// What to divide them by. A sum that is 1 to rounding is left alone, so that a table that we wrote
/// reads back to the same bits.
inline double normaliser(double sum) { return std::abs(sum - 1) <= 1e-12 ? 1 : sum; }

}  // namespace qtarget::detail
