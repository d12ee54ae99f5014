// Exact dynamic programming on a model, without features: the optimal values Q*, and the value of a
// given policy. Each `poll` may throw Cancelled.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "mdp/policy.hpp"
#include "qtarget/model.hpp"

namespace qtarget::detail {

/// For γ = 1: throws InputError for `gamma`, naming a state that no policy takes to termination.
void require_termination(const Model& model);

/// Q* to rounding, with one value for each pair. Returns nothing if γ = 1 and Q* is unbounded, or
/// if a huge model mixes too slowly to be solved within the allowed work.
std::optional<std::vector<double>> optimal_q(const Model& model, double gamma,
                                             const std::function<void()>& poll = {});

/// The policy's value, averaged over the start states. If γ = 1 and the policy may never terminate,
/// the value is an infinity or NaN, unless the states in which it stays have no rewards.
double start_value(const Model& model, double gamma, const Policy& policy);

/// Whether a policy's chain leaks from some states, but so slowly that a linear system in doubles
/// cannot tell it from one that never does.
bool leaks_too_slowly(const Model& model, double gamma, const Policy& policy);

}  // namespace qtarget::detail
