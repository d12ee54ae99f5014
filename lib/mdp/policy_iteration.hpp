// Solves a Bellman optimality equation by Howard's policy iteration, with Gauss–Seidel sweeps of
// value iteration between the evaluations.
#pragma once

#include <functional>
#include <vector>

#include "mdp/bellman_equation.hpp"

namespace qtarget::detail {

struct Optimum {
  enum class Status {
    unique,
    /// γ = 1, and a policy that never terminates ties with the best. `q` is the best total reward.
    one_of_many,
    /// γ = 1, and a policy that never terminates gains reward. The equation has no solution.
    unbounded,
    /// Some state cannot leak, or the allowed work ran out.
    not_found,
  };
  Status status;
  std::vector<double> q{};
  /// False where some actions tie within the precision that could be afforded, and the chain is
  /// slow enough for that to matter. `q` is then the value of a policy, and a lower bound.
  bool resolved = true;
  /// With `one_of_many`, the sets of states in which the best actions can stay for ever.
  std::vector<std::vector<Index>> end_components{};
};

/// Solves the equation to rounding. Unless it has `stopping_rewards`, actions that tie in doubles
/// are then compared in higher precision. `poll` may throw Cancelled.
Optimum policy_iteration(const BellmanEquation& equation, const std::function<void()>& poll);

}  // namespace qtarget::detail
