// Measures how fast an error falls, from its recorded curve. The rate of convergence is a least
// squares fit to the logarithm of the error, and the samples to a tolerance are interpolated
// between records.
#pragma once

#include "qtarget/result.hpp"

namespace qtarget::detail {

/// Sets the `rate` and `samples_to_tolerance` of `result.reference` from the twin's curve.
void measure_twin(double tolerance, AgentResult& result);

/// Sets the `rate` and `samples_to_tolerance` of `result.sampled` from the curve of its mse.
void measure_seeds(double tolerance, AgentResult& result);

}  // namespace qtarget::detail
