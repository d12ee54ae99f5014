// What the model predicts of an agent's sampled error.
#pragma once

#include "execution/job.hpp"
#include "jobs/run_plan.hpp"
#include "prediction/noise_floor.hpp"

namespace qtarget::detail {

/// The predicted noise floor of an agent, which is its stationary mean squared error, or else the
/// reason why none is predicted. All the agent's parameters must be set.
NoiseFloor predict_floor(const RunPlan& plan, const Agent& agent, const Poll& poll);

}  // namespace qtarget::detail
