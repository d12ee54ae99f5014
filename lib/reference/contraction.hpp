// Shows that a projected Bellman equation has exactly one solution, by Banach's fixed-point
// theorem. It tries two fixed norms and searches for no other, so it is much cheaper than a
// certificate from lib/stability, and succeeds less often.
#pragma once

#include "reference/projected_equation.hpp"

namespace qtarget::detail {

/// The name of a norm in which z ↦ Kb(z) contracts, or null if none was found.
const char* contracting_norm(const ProjectedEquation& equation);

}  // namespace qtarget::detail
