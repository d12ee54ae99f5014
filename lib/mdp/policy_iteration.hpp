#pragma once

#include <functional>
#include <vector>

#include "mdp/bellman_equation.hpp"

namespace qtarget::detail {

struct Optimum {
  enum class Status {
    unique,
    one_of_many,  ///< γ = 1, and an endless policy ties with the best. `q` is the best total
                  ///< reward.
    unbounded,    ///< γ = 1, and an endless policy gains. The equation has no solution.
    not_found,    ///< Some state cannot leak, or the bounded work ran out.
  };
  Status status;
  std::vector<double> q{};
  /// False where some actions tie within the precision that could be afforded, and the chain is
  /// slow enough for that to matter. `q` is then the value of a policy, and a lower bound.
  bool resolved = true;
  /// With `one_of_many`: the sets of states that the best actions can tour for ever.
  std::vector<std::vector<Index>> end_components{};
};

/// Policy iteration, to rounding. Near ties are resolved further, unless there are `payoffs`.
/// `poll` may throw Cancelled.
Optimum optimise(const BellmanEquation& decisions, const std::function<void()>& poll);

}  // namespace qtarget::detail
