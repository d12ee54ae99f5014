#pragma once

#include "reference/projected_equation.hpp"

namespace qtarget::detail {

/// Looks for a fixed point by Newton's method on the greedy policy and, where that cycles or meets
/// a singular system, by damped iterations and fresh starts. Returns the method that found one, or
/// null.
const char* search(ProjectedEquation& equation, Solutions& solutions);

/// Spends a little work on Newton's method from scattered starts, which may find others.
void search_further(ProjectedEquation& equation, Solutions& solutions);

}  // namespace qtarget::detail
