#pragma once

#include "reference/projected_equation.hpp"

namespace qtarget::detail {

/// The norm in which z ↦ Kb(z) provably contracts, or null. There is then just one fixed point.
const char* contracting_norm(const ProjectedEquation& equation);

}  // namespace qtarget::detail
