#pragma once

#include <span>
#include <string>
#include <vector>

#include "qtarget/experiment.hpp"

namespace qtarget {

/// How good one set of weights is. What cannot be known is NaN.
struct Score {
  std::string agent{};             ///< Empty where the weights have no name.
  double policy_value = unknown;   ///< The greedy policy's discounted value from the start states.
  double policy_return = unknown;  ///< Its undiscounted return in rollouts.
  double policy_steps = unknown;   ///< The length of those rollouts.
  double q_error = unknown;        ///< The root mean square of Φθ − Q* over the pairs.
  double q_error_max = unknown;    ///< The largest entry of that.
};

struct Evaluation {
  bool exact = false;              ///< Whether values come from a model, and not from rollouts.
  Count episodes = 0;              ///< The rollouts behind each score.
  double optimal_value = unknown;  ///< V*, averaged over the start states.
  std::vector<Score> scores{};
  std::vector<std::string> warnings{};
};

/// Scores each agent of a weights file on the experiment's environment and features. All get the
/// same rollouts: `run.episodes` of them, from `run.seed`.
Evaluation evaluate(const Experiment& experiment, const Table& weights);
Evaluation evaluate(const Experiment& experiment, std::span<const double> theta);

}  // namespace qtarget
