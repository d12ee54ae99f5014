#include "jobs/ranking_measure.hpp"

#include <fmt/format.h>

namespace qtarget::detail {
namespace {

/// Above this condition number, two errors of one length can differ over twentyfold in their effect
/// on the sampled Q-values, so that the length says little.
constexpr double ill_conditioned_above = 400;

/// What this kind of problem lacks for a measure, or an empty string.
std::string missing_for(const RunPlan& plan, Needs needs) {
  const Problem& problem = plan.problem;
  const RunOptions& run = plan.experiment.run;
  const bool has_rollouts = !problem.dataset_alone && run.episodes > 0;
  switch (needs) {
    case Needs::projection_and_optimal_q:
      return missing_for(plan, problem.projection ? Needs::optimal_q : Needs::projection);
    case Needs::projection:
    case Needs::fixed_point:
      return problem.projection ? "" : "what the twins need, and " + problem.no_twins;
    case Needs::optimal_q:
      return problem.model ? "" : "the exact Q-values, and so an environment with a model";
    case Needs::model_or_rollouts:
    case Needs::rollouts:
      if (problem.has_target_policy)
        return "a greedy policy, which is not scored under a `target_policy`";
      if (problem.model)
        return needs == Needs::rollouts ? "rollouts, which are made only where there is no model"
                                        : "";
      return has_rollouts ? "" : "rollouts, and so an environment and `run.episodes` above 0";
    case Needs::training_episodes:
      break;
  }
  const bool walks = std::holds_alternative<Trajectory>(run.sampling) ||
                     std::holds_alternative<Replay>(run.sampling);
  return walks ? "" : "episodes, and so `trajectory` or `replay` sampling";
}

/// Whether `prepare` found what a measure refers to, and that is the same for every agent.
bool was_solved(const RunPlan& plan, Needs needs) {
  if (needs == Needs::optimal_q || needs == Needs::projection_and_optimal_q)
    return plan.evaluator && !plan.evaluator->optimal_q().empty();
  if (needs != Needs::fixed_point) return true;
  return plan.fixed_point_sets.size() == 1 && plan.fixed_point_sets.front().first();
}

}  // namespace

double condition_number(const Gram& gram) {
  return gram.rank() > 0 ? gram.largest() / gram.eigenvalues().minCoeff() : unknown;
}

bool is_ill_conditioned(const Problem& problem) {
  return problem.projection && condition_number(problem.projection->gram()) > ill_conditioned_above;
}

void require_rank_by(const RunPlan& plan) {
  const Measure* measure = measure_called(plan.experiment.run.rank_by);
  if (measure == nullptr) return;
  if (const std::string missing = missing_for(plan, measure->needs); !missing.empty()) {
    throw InputError("run.rank_by", fmt::format("{} needs {}", measure->name, missing));
  }
}

const Measure* expected_measure(const RunPlan& plan) {
  for (const Measure* measure :
       preferred_measures(plan.experiment.run.rank_by, is_ill_conditioned(plan.problem))) {
    if (missing_for(plan, measure->needs).empty() && was_solved(plan, measure->needs))
      return measure;
  }
  return nullptr;
}

}  // namespace qtarget::detail
