// Solves the two linear systems of a Markov chain: x = rewards + Px for its values, and the
// transposed system for its stationary distribution.
//
// This file chooses between two methods. A chain that mixes fast is solved by iteration, since that
// converges quickly and its factors would fill in. A chain that mixes slowly is solved by GTH
// elimination, since its factors tend to stay sparse.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "mdp/chain.hpp"

namespace qtarget::detail {

/// Solves x = rewards + Px for a sequence of similar chains, as policy iteration makes. Once a
/// method has failed on one chain, it is not tried on the later ones.
class ValueSolver {
 public:
  explicit ValueSolver(std::function<void()> poll = {}) : poll_(std::move(poll)) {}

  /// Replaces the guess x by the solution, with each value accurate relative to its own size.
  /// Returns false if that takes more work than is allowed. Every state must lead to a leak. A
  /// positive `reduction` asks only for a rough solution, whose residual has fallen by that factor.
  bool solve(const Chain& chain, const std::vector<double>& rewards, std::vector<double>& x,
             double reduction = 0);

  /// Whether the chains have mixed fast enough for a rough solution to cost less than an exact one.
  bool iterates() const { return method_ == Method::iteration; }

 private:
  enum class Method { iteration, elimination, long_iteration };

  std::function<void()> poll_;
  Method method_ = Method::iteration;
};

/// The share of its time that a chain spends in each state, if it restarts from `source` whenever
/// it leaks. Either every state leads to a leak and can be reached from the source, or the chain is
/// one closed class. With `weights`, the time in each state counts in proportion to its weight.
/// Returns nothing if the solution takes more work than is allowed.
std::optional<std::vector<double>> occupancy(const Chain& chain, std::vector<double> source,
                                             const std::function<void()>& poll = {},
                                             std::span<const double> weights = {});

/// The stationary distribution on one closed class of a chain, or nothing if that takes too long.
std::optional<std::vector<double>> class_occupancy(const Chain& chain,
                                                   std::span<const Index> states,
                                                   const std::function<void()>& poll = {});

/// Scales x to sum to 1, and returns the sum that it had.
double normalise(std::span<double> x);

}  // namespace qtarget::detail
