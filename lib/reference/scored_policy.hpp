// Chooses the greedy policy that is evaluated when some Q-values are scored.
//
// With γ = 1, an action that stays in place can have the same Q* as one that makes progress, and
// yet a policy that takes it earns nothing. So ties are broken towards termination, to give a
// proper policy where there is one.
#pragma once

#include <span>

#include "reference/projection.hpp"

namespace qtarget::detail {

/// A greedy policy of θ. Under a long horizon, each state takes a tied action that leads to
/// termination, if it has one. Otherwise no tie can cost anything, and the first best action is
/// taken.
Policy scored_policy(const Model& model, double gamma, const FeatureTable& features,
                     std::span<const double> theta);

/// The same for a table of Q-values.
Policy scored_policy(const Model& model, double gamma, std::span<const double> q);

/// Whether the Q-values of θ equal those in a table to rounding, each on its own scale.
bool equals_to_rounding(const Model& model, double gamma, const FeatureTable& features,
                        std::span<const double> theta, std::span<const double> q);

}  // namespace qtarget::detail
