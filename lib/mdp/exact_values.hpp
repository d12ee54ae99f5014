// Dynamic programming on a model, without features. Each `poll` may throw Cancelled.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "mdp/policy.hpp"
#include "qtarget/model.hpp"

namespace qtarget::detail {

/// For γ = 1: throws InputError for `gamma`, naming a state that no policy takes to termination.
void require_termination(const Model& model);

/// Q*, one value a pair, to rounding. Nothing where γ = 1 and it is unbounded, or where a
/// huge model mixes too slowly for bounded work.
std::optional<std::vector<double>> optimal_q(const Model& model, double gamma,
                                             const std::function<void()>& poll = {});

/// The policy's value, averaged over the start states. Where γ = 1 and it may never terminate,
/// that is an infinity or NaN, unless the endless part earns nothing.
double start_value(const Model& model, double gamma, const Policy& policy);

/// Whether a policy's chain leaks from some states, but so slowly that a linear system in doubles
/// cannot tell it from one that never does.
bool leaks_too_slowly(const Model& model, double gamma, const Policy& policy);

}  // namespace qtarget::detail
