// Finds every fixed point of a small problem by enumerating its deterministic policies. Under a
// fixed policy the projected equation is linear, and a solution of it is a fixed point exactly if
// that policy is greedy for it.
#pragma once

#include <optional>

#include "linalg/polyhedron.hpp"
#include "reference/projected_equation.hpp"

namespace qtarget::detail {

struct Enumeration {
  Count policies = 0;
  bool complete = true;  ///< Whether every fixed point is listed, or lies in a continuum.
  /// Where a policy's system is singular, its fixed points can fill a polyhedron. These are the
  /// first few hundred such sets.
  std::vector<Polyhedron> continua{};
};

/// Adds every fixed point to `solutions`. Returns nothing if the policies are too many.
std::optional<Enumeration> enumerate_policies(ProjectedEquation& equation, Solutions& solutions);

}  // namespace qtarget::detail
