// The allowance for simulators and models that keep their numbers in single precision.
#pragma once

namespace qtarget::detail {

/// Two rewards or coordinates this close, relative to their size, count as the same. It is about
/// eight times the machine epsilon of a float, which allows for a few roundings.
inline constexpr double float_tolerance = 1e-6;

}  // namespace qtarget::detail
