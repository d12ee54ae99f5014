#pragma once

#include <memory>
#include <span>

#include "problem/problem.hpp"

namespace qtarget::detail {

/// How good some weights are as a policy, and as an estimate of Q*. What cannot be known is NaN.
struct PolicyPerformance {
  double value = unknown;  ///< Discounted, from the start states: exact where there is a model.
  double rollout_return = unknown;  ///< Undiscounted, where there is no model.
  double rollout_steps = unknown;
};

/// Scores weights against the environment. It serves every thread, and each answer depends on the
/// arguments alone. The problem must outlive it.
class PolicyEvaluator {
 public:
  /// Solves for Q* where there is a model, unless it is given. `poll` may throw Cancelled.
  PolicyEvaluator(const Problem& problem, const RunOptions& run,
                  const std::function<void()>& poll = {}, std::span<const double> known_q = {});
  ~PolicyEvaluator();

  std::span<const double> optimal_q() const;  ///< Empty where it is not known.
  double optimal_value() const;               ///< From the start states.

  struct Distance {
    double rms = unknown;
    double largest = unknown;
  };
  /// Of Φθ from Q*, over all the pairs, in one pass.
  Distance distance(std::span<const double> theta) const;

  /// The greedy policy that is scored, for finite states. A model lets it break ties towards
  /// termination.
  Policy policy(std::span<const double> theta) const;
  Policy optimal_policy() const;  ///< That of Q*, which must be known.

  /// Of the greedy policy. Rollouts take their chance from run number `index`.
  PolicyPerformance performance(std::span<const double> theta, Count index) const;
  /// The same from rollouts, even where there is a model.
  PolicyPerformance rollouts(std::span<const double> theta, Count index) const;
  /// A fixed, rough count of the multiplications in one call of `distance` and of `performance`.
  double distance_cost() const;
  double performance_cost() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace qtarget::detail
