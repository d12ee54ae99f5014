// The sizes below which the statistics put an error down to rounding. Each is relative to the norm
// of the weights.
#pragma once

#include <limits>

namespace qtarget::detail {

/// The rounding of a few operations on the weights. The spread of errors this small means nothing.
inline constexpr double rounding_of_weights = 64 * std::numeric_limits<double>::epsilon();

/// The accuracy of θ*, and of θ̄ after many updates. A smaller error says nothing about a rate of
/// convergence, or about which agent is better.
inline constexpr double accuracy_of_weights = 1e-11;

/// A twin that starts at θ* still moves by rounding, by up to about this much. That is not growth.
inline constexpr double drift_by_rounding = 1e-9;

}  // namespace qtarget::detail
