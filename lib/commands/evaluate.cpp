// The `evaluate` command, which scores the greedy policies of given weights. Under a target policy
// it gives their distance from Q^π alone.
#include "qtarget/evaluate.hpp"

#include <fmt/format.h>

#include "config/error_location.hpp"
#include "io/problem_tables.hpp"
#include "io/table_reader.hpp"
#include "problem/policy_evaluator.hpp"
#include "training/resolve.hpp"

namespace qtarget {
namespace {

using namespace detail;

/// The experiment's problem, without its sampling distribution and projection, which scoring does
/// not need and which may be costly. ε-greedy sampling has neither, so it is substituted.
Problem problem_to_score(Experiment experiment) {
  if (experiment.environment == nullptr) {
    throw InputError("environment", "is needed to score weights: a dataset cannot try a policy");
  }
  experiment.run.sampling = Trajectory{{.policy = "epsilon_greedy"}};
  return Problem(experiment);
}

Evaluation score_all(const Experiment& experiment, const std::vector<NamedWeights>& all,
                     const std::string& source) {
  const Problem problem = problem_to_score(experiment);
  for (const auto& [agent, theta] : all) {
    try {
      require_weights(theta, problem.feature_map->size(), "weights");
    } catch (const InputError& error) {
      throw InputError(
          fmt::format("{}{}{} {}", source, agent.empty() ? "" : ": agent ", agent, error.cause()));
    }
  }
  if (problem.has_target_policy && problem.model == nullptr) {
    throw InputError("target_policy",
                     "weights are scored against Q^π, which needs an environment with a model");
  }
  const PolicyEvaluator evaluator(problem, experiment.run);
  Evaluation evaluation{.exact = problem.model != nullptr,
                        .episodes = experiment.run.episodes,
                        .optimal_value = evaluator.optimal_value(),
                        .warnings = problem.warnings};
  for (const auto& [agent, theta] : all) {
    const PolicyEvaluator::Distance distance = evaluator.distance(theta);
    Score& score = evaluation.scores.emplace_back(
        Score{.agent = agent, .q_error = distance.rms, .q_error_max = distance.largest});
    if (problem.has_target_policy) continue;
    const PolicyPerformance simulated = evaluator.rollouts(theta, 0);
    score.policy_value = (evaluation.exact ? evaluator.performance(theta, 0) : simulated).value;
    score.policy_return = simulated.rollout_return;
    score.policy_steps = simulated.rollout_steps;
  }
  return evaluation;
}

}  // namespace

Evaluation evaluate(const Experiment& experiment, const Table& weights) {
  if (!weights) throw InputError("there are no weights to evaluate");
  return with_error_location(experiment.origin, [&] {
    return score_all(experiment, read_weights(weights), weights.source().name);
  });
}

Evaluation evaluate(const Experiment& experiment, std::span<const double> theta) {
  return with_error_location(experiment.origin, [&] {
    return score_all(experiment, {{"", {theta.begin(), theta.end()}}}, "theta");
  });
}

}  // namespace qtarget
