// The command `evaluate`: scores given weights as a greedy policy and as an estimate of Q*.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "qtarget/experiment.hpp"

namespace qtarget {

/// Scores each agent of a weights file on the experiment's environment and features. All get the
/// same rollouts: `run.episodes` of them, from `run.seed`.
Evaluation evaluate(const Experiment& experiment, const Table& weights);
Evaluation evaluate(const Experiment& experiment, std::span<const double> theta);

}  // namespace qtarget
