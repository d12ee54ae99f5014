// Policy iteration in more digits than a double has. In a slow chain, one action may be better than
// another by 10⁻³⁰ at each visit, and be visited 10³⁰ times. Doubles see a tie there, though the
// choice changes the values in their first digit.
//
// The policy is evaluated by iterative refinement to twice a double's precision, and if a tie
// remains, by GTH elimination in 256 and then 4,096 bits.
#pragma once

#include <functional>
#include <vector>

#include "mdp/bellman_equation.hpp"

namespace qtarget::detail {

enum class Resolution {
  resolved,
  unresolved,  ///< The precision or the bounded work ran out while such a tie remained.
  /// A policy that never terminates turned out to gain reward.
  unbounded,
};

/// Takes a policy that is optimal in doubles, with its values, and improves both. It does nothing
/// unless some tie could matter. `values` ends with a 0 for termination.
Resolution resolve_near_ties(const BellmanEquation& equation, const std::vector<bool>& may_stop,
                             std::vector<Index>& policy, std::vector<double>& values,
                             const std::function<void()>& poll);

}  // namespace qtarget::detail
