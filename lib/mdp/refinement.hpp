// Solves x = rewards + Px by iterative refinement, for chains whose factors would fill in.
// Residuals are computed in extended precision, and corrections come from BiCGSTAB.
//
// The error is (I − P)⁻¹ times the residual, so a small residual says nothing until the expected
// number of steps before a leak is bounded too. This file computes that bound as well.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "mdp/chain.hpp"

namespace qtarget::detail {

/// The error that refinement aims for, relative to each value.
inline constexpr double value_accuracy = 1e-11;

/// A value below this share of the smallest reward is not resolved any further. Without such a
/// floor, a value that tends to 0 would be followed until it underflowed.
inline constexpr double negligible_share = 1e-30;

/// How long to iterate: while that gains digits quickly, or for as long as any work is allowed.
enum class Effort { quick, patient };

/// How often a patient iteration may pass over a chain.
int most_passes(const Chain& chain);

/// The size below which values are not resolved, given the smallest reward that is not 0.
double negligible_value(std::span<const double> rewards);

/// An upper bound on the expected number of moves between states before the chain leaks, from any
/// start. Nothing where iteration cannot establish one.
std::optional<double> bound_on_moves(const Chain& chain, Effort effort,
                                     const std::function<void()>& poll);

/// Values to twice a double's precision: each is the sum of its two parts.
struct RefinedValues {
  std::vector<double> high;
  std::vector<double> low;
  /// The largest residual of any row, relative to the values and the reward in that row.
  double residual;
};

/// The solution, with each value accurate relative to its own size. Returns nothing if that
/// accuracy cannot be shown.
std::optional<RefinedValues> refine_values(const Chain& chain, std::span<const double> rewards,
                                           std::span<const double> guess, Effort effort,
                                           const std::function<void()>& poll);

/// Improves a guess until its residual has fallen by `reduction`, with no bound on its error.
std::optional<RefinedValues> improve_values(const Chain& chain, std::span<const double> rewards,
                                            std::span<const double> guess, double reduction,
                                            const std::function<void()>& poll);

}  // namespace qtarget::detail
