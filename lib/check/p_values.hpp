// Two-sided p-values that hold for samples of any size. Thousands are compared at once, so their
// far tails decide, and there the normal and χ² approximations raise false alarms.
#pragma once

#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// The exact binomial test: twice the smaller tail at `hits` in `draws`.
double binomial_p_value(Count hits, Count draws, double probability);

/// For a sample mean that is `error` from the true one, by the empirical Bernstein bound (Maurer
/// and Pontil, 2009). The samples lie in an interval of length `range`.
double mean_p_value(double error, double sample_variance, double range, Count draws);

}  // namespace qtarget::detail
