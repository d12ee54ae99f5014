// Searches for a fixed point by Newton's method, for problems with too many policies to enumerate.
//
// A Newton step solves the linear equation of the current greedy policy, as least-squares policy
// iteration does. It usually ends in a few steps, but it can cycle or meet a singular system.
// Damped iterations and random restarts are the fallbacks.
#pragma once

#include "reference/projected_equation.hpp"

namespace qtarget::detail {

/// Adds a fixed point to `solutions`, and returns the name of the method that found it. Returns
/// null if every method failed.
const char* search_fixed_point(ProjectedEquation& equation, Solutions& solutions);

/// Spends a little work on Newton's method from θ₀ and from random starts, which may find other
/// fixed points.
void search_other_fixed_points(ProjectedEquation& equation, Solutions& solutions);

}  // namespace qtarget::detail
