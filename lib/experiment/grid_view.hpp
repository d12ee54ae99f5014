#pragma once

#include <optional>

#include "experiment/study.hpp"

namespace qtarget::detail {

/// The values and greedy actions of Q*, θ* and each agent, where the environment has a map that is
/// small enough to draw.
std::optional<GridView> grid_view(const Study& study, const Result& result);

}  // namespace qtarget::detail
