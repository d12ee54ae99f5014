#pragma once

#include "qtarget/result.hpp"

namespace qtarget::detail {

/// Sets the `rate` and `samples_to_tolerance` of `result.sampled` from the curve of its mse.
void measure_seeds(double tolerance, AgentResult& result);

}  // namespace qtarget::detail
