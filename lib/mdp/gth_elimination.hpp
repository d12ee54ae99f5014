// The two linear systems of a chain, solved by the elimination of Grassmann, Taksar and Heyman
// (1985). It never subtracts, so each factor is accurate to its own last digits, however slowly the
// chain mixes or leaks. A general sparse LU loses the small probabilities. Where those would
// underflow a double, the elimination is repeated in numbers with a wider exponent.
//
// Each function returns nothing if the factors fill in so much that they would take more than a
// few seconds. `poll` may throw Cancelled.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "mdp/chain.hpp"

namespace qtarget::detail {

/// Up to this many states, elimination on a dense matrix is cheap, and many times as fast as on
/// sparse rows.
inline constexpr Index few_states = 64;

/// Solves x = rewards + Px. Every state must lead to a leak.
std::optional<std::vector<double>> eliminate_for_values(const Chain& chain,
                                                        std::span<const double> rewards,
                                                        const std::function<void()>& poll);

/// Proportional to sourceᵀ(I − P)⁻¹, or on an irreducible chain with no leak to its stationary
/// distribution. Each entry is multiplied by its weight, unless `weights` is empty.
std::optional<std::vector<double>> eliminate_for_visits(const Chain& chain,
                                                        std::span<const double> source,
                                                        std::span<const double> weights,
                                                        const std::function<void()>& poll);

}  // namespace qtarget::detail
