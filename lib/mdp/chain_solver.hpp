// The two linear systems of a chain. Iteration serves the chains that mix fast, whose factors would
// fill in, and elimination those that mix slowly, whose factors stay sparse.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "mdp/chain.hpp"

namespace qtarget::detail {

/// Solves x = rewards + Px on one chain after another, and keeps to the method that worked.
class ValueSolver {
 public:
  explicit ValueSolver(std::function<void()> poll = {}) : poll_(std::move(poll)) {}

  /// Replaces the guess x by the solution, with each value resolved on its own scale. False where
  /// bounded work cannot. Every state must lead to a leak. A positive `reduction` asks only for a
  /// rough solution, whose residual has fallen by that factor.
  bool solve(const Chain& chain, const std::vector<double>& rewards, std::vector<double>& x,
             double reduction = 0);

  /// Whether the chains have mixed fast enough for a rough solution to cost less than an exact one.
  bool iterates() const { return method_ == Method::iteration; }

 private:
  enum class Method { iteration, elimination, long_iteration };

  std::function<void()> poll_;
  Method method_ = Method::iteration;
};

/// The share of its time that a chain spends in each state, when all that leaks starts afresh from
/// `source`. Either every state leads to a leak and can be reached from the source, or the chain is
/// one closed class. Nothing where bounded work cannot find it. With `weights`, the time in each
/// state counts in proportion to its weight.
std::optional<std::vector<double>> occupancy(const Chain& chain, std::vector<double> source,
                                             const std::function<void()>& poll = {},
                                             std::span<const double> weights = {});

/// The stationary distribution on one closed class of a chain, likewise.
std::optional<std::vector<double>> class_occupancy(const Chain& chain,
                                                   std::span<const Index> states,
                                                   const std::function<void()>& poll = {});

/// Scales x to sum to 1, and returns the sum that it had.
double normalise(std::span<double> x);

}  // namespace qtarget::detail
