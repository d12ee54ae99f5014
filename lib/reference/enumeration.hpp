#pragma once

#include <optional>

#include "linalg/polyhedron.hpp"
#include "reference/projected_equation.hpp"

namespace qtarget::detail {

struct Enumeration {
  Count policies = 0;
  bool complete = true;  ///< Whether every fixed point is listed, or lies in a continuum.
  /// The sets that singular policies fill with fixed points, up to a few hundred of them.
  std::vector<Polyhedron> continua{};
};

/// Solves under every policy, and keeps the solutions for which that policy is greedy. Nothing
/// where the policies are too many.
std::optional<Enumeration> enumerate(ProjectedEquation& equation, Solutions& solutions);

}  // namespace qtarget::detail
