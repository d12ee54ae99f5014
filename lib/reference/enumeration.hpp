#pragma once

#include <optional>

#include "reference/equation.hpp"

namespace qtarget::detail {

struct Enumeration {
  Count policies = 0;
  bool complete = true;    ///< Whether every fixed point is listed, or lies on a listed segment.
  bool continuum = false;  ///< Whether a singular policy has a whole segment of them.
};

/// Solves under every policy, and keeps the solutions for which that policy is greedy. Nothing
/// where the policies are too many.
std::optional<Enumeration> enumerate(Equation& equation, Solutions& solutions);

}  // namespace qtarget::detail
