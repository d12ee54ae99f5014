// Collects the data for the report's picture of a gridworld.
#pragma once

#include <optional>

#include "jobs/run_plan.hpp"

namespace qtarget::detail {

/// The values and greedy actions of Q*, θ* and each agent, where the environment has a map that is
/// small enough to draw.
std::optional<GridView> grid_view(const RunPlan& plan, const Result& result);

}  // namespace qtarget::detail
