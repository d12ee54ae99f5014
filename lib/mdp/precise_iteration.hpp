// Policy iteration in more digits than a double has. In a slow chain an action may lead another by
// 10⁻³⁰ at each visit, and be visited 10³⁰ times. Doubles see a tie there, though the choice
// changes the values in their first digit.
#pragma once

#include <functional>
#include <vector>

#include "mdp/bellman_equation.hpp"

namespace qtarget::detail {

enum class Resolution {
  resolved,
  unresolved,  ///< The precision or the bounded work ran out while such a tie remained.
  unbounded,   ///< An endless policy turned out to gain.
};

/// Goes on from a policy that is optimal in doubles, and its values, and improves both. It does
/// nothing unless some tie could matter. `values` ends with a 0 for termination.
Resolution resolve_near_ties(const BellmanEquation& decisions, const std::vector<bool>& may_idle,
                             std::vector<Index>& policy, std::vector<double>& values,
                             const std::function<void()>& poll);

}  // namespace qtarget::detail
