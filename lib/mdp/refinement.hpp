// Solves x = rewards + Px by iterative refinement with BiCGSTAB, for chains whose factors would
// fill in. The error is (I − P)⁻¹ times the residual, so a small residual says nothing until the
// expected length of the chain is bounded too. Both are established here.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "mdp/chain.hpp"

namespace qtarget::detail {

/// How long to iterate: while that gains digits quickly, or for as long as any work is allowed.
enum class Effort { quick, patient };

/// How often a patient iteration may pass over a chain.
int most_passes(const Chain& chain);

/// A value below this is resolved only to this size: 10⁻³⁰ of the smallest reward that is not 0.
double negligible_value(std::span<const double> rewards);

/// An upper bound on the expected number of moves between states before the chain leaks, from any
/// start. Nothing where iteration cannot establish one.
std::optional<double> bound_on_moves(const Chain& chain, Effort effort,
                                     const std::function<void()>& poll);

/// Values to twice a double's precision: each is the sum of its two parts.
struct RefinedValues {
  std::vector<double> high;
  std::vector<double> low;
  double residual;  ///< The largest, relative to the values and the reward in its own row.
};

/// The solution, with each value resolved on its own scale. Nothing where that cannot be shown.
std::optional<RefinedValues> refine_values(const Chain& chain, std::span<const double> rewards,
                                           std::span<const double> guess, Effort effort,
                                           const std::function<void()>& poll);

/// Improves a guess until its residual has fallen by `reduction`, with no bound on its error.
std::optional<RefinedValues> improve_values(const Chain& chain, std::span<const double> rewards,
                                            std::span<const double> guess, double reduction,
                                            const std::function<void()>& poll);

}  // namespace qtarget::detail
