// The integer types and the special floating-point values that the whole library uses.
#pragma once

#include <cstdint>
#include <limits>

namespace qtarget {

/// The number of a state, an action, a pair or a feature. Pair (s, a) is s·|A| + a.
using Index = std::int32_t;

/// A count of samples, updates, boundaries or seeds.
using Count = std::int64_t;

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// A figure that is not known. It is `null` in JSON and an empty cell in CSV.
inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

}  // namespace qtarget
