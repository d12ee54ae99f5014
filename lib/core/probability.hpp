// The rule by which probabilities from the user are accepted as a distribution and normalised.
#pragma once

#include <cmath>

namespace qtarget::detail {

/// How far from 1 a sum of probabilities may be, which allows for tables typed with few digits. It
/// is a little over 10⁻⁴, so that a sum of 0.9999 passes whichever way it was rounded.
inline constexpr double probability_sum_tolerance = 1.000001e-4;

/// A sum this close to 1 differs from it only by the rounding of its additions.
inline constexpr double probability_sum_rounding = 1e-12;

/// Whether probabilities with this sum were meant to sum to 1.
inline bool sums_to_one(double sum) { return std::abs(sum - 1) <= probability_sum_tolerance; }

/// What to divide them by. A sum that is 1 to rounding is left alone, so that a table that we wrote
/// reads back to the same bits.
inline double normaliser(double sum) {
  return std::abs(sum - 1) <= probability_sum_rounding ? 1 : sum;
}

}  // namespace qtarget::detail
