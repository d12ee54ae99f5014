#include "experiment/summarise.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "core/parameters.hpp"
#include "experiment/grid_view.hpp"
#include "experiment/model_facts.hpp"
#include "experiment/state_values.hpp"
#include "io/problem_tables.hpp"
#include "jobs/prediction_job.hpp"
#include "jobs/ranking_measure.hpp"
#include "results/findings.hpp"
#include "results/layout.hpp"
#include "statistics/interval_note.hpp"
#include "statistics/ranking.hpp"
#include "statistics/rates.hpp"

namespace qtarget::detail {
namespace {

ProblemSummary summarise_problem(const RunPlan& plan) {
  const Problem& problem = plan.problem;
  const Experiment& experiment = plan.experiment;
  ProblemSummary summary{
      .actions = plan.setup.actions,
      .features = problem.feature_map->size(),
      .gamma = problem.gamma,
      .feature_type = std::string(experiment.run.features.options().type()),
      .sampling =
          std::visit([](const auto& s) { return std::string(s.type); }, experiment.run.sampling),
      .no_twins = problem.no_twins,
      .tabular = problem.features && problem.features->layout() == Layout::tabular};
  if (const TargetPolicy& policy = experiment.run.target_policy)
    summary.target_policy = policy.table ? "table" : policy.name;
  if (const Index states = problem.environment->spaces().states) summary.states = states;
  if (experiment.origin.environment) summary.environment = experiment.origin.environment->type();
  if (problem.projection) {
    summary.rank = problem.projection->rank();
    summary.alpha_limit = 2 / problem.projection->gram().largest();
    summary.condition_number = condition_number(problem.projection->gram());
    summary.ill_conditioned = is_ill_conditioned(problem);
  }
  if (plan.evaluator) summary.optimal_value = plan.evaluator->optimal_value();
  if (summary.states) {
    Names names = labelling_of(*problem.environment).names;
    summary.state_names = std::move(names.states);
    summary.action_names = std::move(names.actions);
  }
  return summary;
}

FixedPoint summarise_fixed_points(const RunPlan& plan, const JobResults& job_results,
                                  const FixedPointSet& fixed_points) {
  const FixedPoints& found = fixed_points.found();
  FixedPoint summary{.status = found.status, .method = found.method, .residual = found.residual};
  summary.continuum = found.continuum;
  if (found.points.empty()) return summary;
  const Projection& projection = fixed_points.projection();
  summary.theta = fixed_point_weights(projection, found.points.front());
  if (found.status == FixedPointStatus::several) {
    for (const Vector& z : found.points) summary.all.push_back(fixed_point_weights(projection, z));
  }
  // A twin that is certified stable converges to this point from every start, so there is no other.
  for (std::size_t k = 0; k < job_results.analyses.size(); ++k) {
    const Agent& agent = plan.experiment.agents[k];
    if (summary.status == FixedPointStatus::found && found.resolved &&
        plan.fixed_points_of(agent) == &fixed_points &&
        job_results.analyses[k].certificates.certificate.verdict == Verdict::stable) {
      summary.status = FixedPointStatus::unique;
      summary.method += fmt::format("; unique, since {} is certified stable", agent.common().name);
    }
  }
  if (plan.evaluator) {
    const PolicyEvaluator::Distance distance = plan.evaluator->distance(summary.theta);
    summary.approximation_error = distance.rms;
    summary.approximation_error_max = distance.largest;
    if (!plan.problem.has_target_policy)
      summary.policy_value = plan.evaluator->performance(summary.theta, 0).value;
  }
  return summary;
}

/// An agent's result with only its name, its type and its parameters filled in.
AgentResult name_and_parameters(Agent agent) {
  AgentResult result{.name = agent.common().name, .type = std::string(agent.type())};
  const Parameters parameters = agent.parameters();
  for (const Binding& binding : parameters.bindings()) {
    const auto* const* text = std::get_if<std::string*>(&binding.field);
    const auto* const* flag = std::get_if<bool*>(&binding.field);
    const std::optional<double> number = number_in(binding);
    if (text && binding.name != "name") {
      result.parameters.emplace_back(binding.name, **text);
    } else if (flag) {
      result.parameters.emplace_back(binding.name, **flag ? "true" : "false");
    } else if (number && binding.word && *number == static_cast<double>(binding.word->second)) {
      result.parameters.emplace_back(binding.name, binding.word->first);
    } else if (number && holds_count(binding)) {
      result.parameters.emplace_back(binding.name, static_cast<Count>(*number));
    } else if (number) {
      result.parameters.emplace_back(binding.name, *number);
    }
  }
  return result;
}

/// Sets the column `bound` to the paper's finite-time bound on the twin's error. The bound is about
/// θ̄ itself under a constant step, so it does not apply to a decaying step or a tail average.
void add_bound_column(const RunPlan& plan, const Agent& agent, AgentResult& result) {
  const Certificate& certificate = *result.certificate;
  if (certificate.verdict != Verdict::stable || agent.common().decay || agent.common().tail > 0) {
    return;
  }
  const double first =
      std::sqrt(plan.fixed_points_of(agent)->squared_error(plan.problem.projection->start()));
  // The bound holds in exact arithmetic. So it is left out once it falls below this share of the
  // first error or of ‖θ̄‖, where the rounding of the twin could exceed it.
  constexpr double smallest_relative_bound = 1e-10;
  for (Record& point : result.curve) {
    const double bound =
        certificate.bound_factor * std::pow(certificate.bound_rate, point.boundaries) * first;
    if (bound >= smallest_relative_bound * std::fmax(first, point.twin_norm)) {
      point.bound = bound;
    }
  }
}

/// Fills in `result.sampled` for agent number `k`, and the columns that are statistics over the
/// seeds.
void summarise_seeds(const RunPlan& plan, const JobResults& job_results, std::size_t k,
                     AgentResult& result) {
  const Agent& agent = plan.experiment.agents[k];
  ErrorOrigins origins{.tolerance = plan.experiment.run.tolerance};
  if (const FixedPointSet* fixed_points = plan.fixed_points_of(agent))
    origins.fixed_point = fixed_points->only();
  if (const auto& twin = result.reference) {
    origins.twin_path = job_results.twins[k].path;
    // The seeds' final error is split about the twin's final weights. If `twin_boundaries` stopped
    // the twin early, its weights can stand for those only if it had converged.
    if (twin->status == Convergence::converged ||
        (twin->status == Convergence::unconverged &&
         twin->boundaries == plan.timeline.boundaries(agent))) {
      origins.twin_theta = twin->theta;
    }
  }
  job_results.seed_statistics[k].report(origins, result);
  // Errors are measured in the range of G, but fading weights leave the twin a part outside it.
  if (double& twin = result.sampled->split.twin;
      !std::isnan(twin) && plan.fixed_points_of(agent)->projection().variant().fades) {
    twin = std::pow(result.reference->error, 2);
  }
  if (job_results.analyses.empty()) {
    result.sampled->prediction_note =
        plan.problem.projection ? "`compare` predicts it" : "there is no model to predict it from";
  } else {
    result.sampled->predicted_mse = job_results.analyses[k].floor.mse;
    result.sampled->prediction_note = job_results.analyses[k].floor.note;
  }
  const bool weighs =
      is_ill_conditioned(plan.problem) && !std::isnan(result.sampled->weighted_error.value);
  std::vector<double> squared_errors, squared_weighted_errors;
  for (Count seed = 0; seed < result.sampled->seeds; ++seed) {
    const auto last = job_results.seed_statistics[k].last(seed);
    if (last) squared_errors.push_back(last->squared_error);
    if (last && weighs) squared_weighted_errors.push_back(last->squared_weighted_error);
  }
  result.sampled->interval_note = interval_note(
      result, std::move(squared_errors),
      !job_results.analyses.empty() && job_results.analyses[k].floor.unstable_in_mean_square(),
      std::move(squared_weighted_errors));
}

/// The norm of weights whose Q-values are about as large as the rewards.
double weight_scale(const Problem& problem) {
  return problem.value_scale * std::sqrt(problem.feature_map->size() / problem.scales.feature_norm);
}

/// Repeats the prediction among the figures of the seeds.
void copy_prediction(const Prediction& prediction, Sampled& sampled) {
  sampled.predicted_final_mse = prediction.mse;
  sampled.predicted_bias = prediction.bias;
  sampled.predicted_variance = prediction.variance;
  sampled.predicted_weighted_error = prediction.weighted_error;
  sampled.final_prediction_note = prediction.note;
}

AgentResult summarise_agent(const RunPlan& plan, JobResults& job_results, std::size_t k) {
  const Agent& agent = plan.experiment.agents[k];
  AgentResult result = name_and_parameters(agent);
  if (agent.common().batch != full_batch && agent.clock().growth == 1) {
    result.samples_per_boundary =
        static_cast<double>(agent.common().batch.value()) * agent.clock().mean_period();
  }
  if (const FixedPointSet* fixed_points = plan.fixed_points_of(agent);
      fixed_points && fixed_points != &plan.fixed_point_sets.front()) {
    result.fixed_point = summarise_fixed_points(plan, job_results, *fixed_points);
  }
  if (plan.runs_twins()) {
    result.reference = std::move(job_results.twins[k].reference);
    result.curve = std::move(job_results.twins[k].curve);
  }
  if (plan.command != Command::certify) result.curve.resize(plan.timeline.records());
  for (Count record = 0; record < std::ssize(result.curve); ++record) {
    result.curve[record].samples = plan.timeline.samples(agent, record);
    result.curve[record].boundaries = static_cast<double>(plan.timeline.boundaries(agent, record));
  }
  if (plan.has_twins()) {
    result.certificate = job_results.analyses[k].certificates.certificate;
    result.pathwise = job_results.analyses[k].certificates.pathwise;
    add_bound_column(plan, agent, result);
  }
  if (plan.runs_twins()) measure_twin(plan.experiment.run.tolerance, result);
  if (plan.runs_twins()) {
    report_prediction(job_results.analyses[k].curve, job_results.analyses[k].floor, result);
  }
  if (plan.trains()) summarise_seeds(plan, job_results, k, result);
  if (result.prediction && result.sampled) copy_prediction(*result.prediction, *result.sampled);
  return result;
}

void add_ranking(const RunPlan& plan, const JobResults& job_results, Result& result) {
  const RunOptions& run = plan.experiment.run;
  Ranking& ranking =
      result.ranking.emplace(rank_agents(job_results.seed_statistics, result.agents,
                                         weight_scale(plan.problem), *result.problem, run.rank_by));
  ranking.over = run.rank_over.empty() && !run.rank_by.empty() ? "final" : run.rank_over;
  // The seeds' own scores are of the measure that the ranking was expected to use.
  if (measure_called(ranking.measure) != expected_measure(plan)) {
    for (AgentResult& agent : result.agents) {
      for (Record& row : agent.curve) row.seed_scores.clear();
    }
  }
  if (run.rank_by.empty() || ranking.measure.empty() || ranking.measure == run.rank_by) return;
  result.warnings.push_back(fmt::format(
      "{} is not known, or does not mean the same, for every agent, so they are ranked by {}",
      run.rank_by, ranking.measure));
}

/// A sweep gets one warning of each kind, with the figures of the first agent that has it. The kind
/// is the text before the colon.
void add_floor_warnings(const JobResults& job_results, Result& result) {
  struct Kind {
    std::string first_warning;
    std::vector<std::string> other_agents{};
  };
  std::map<std::string, Kind> kinds;
  for (std::size_t k = 0; k < job_results.analyses.size(); ++k) {
    const std::string& name = result.agents[k].name;
    for (const std::string& warning : job_results.analyses[k].floor.warnings) {
      const auto [kind, is_new] = kinds.try_emplace(warning.substr(0, warning.find(':')),
                                                    Kind{fmt::format("{}: {}", name, warning)});
      if (!is_new) kind->second.other_agents.push_back(name);
    }
  }
  for (const auto& [text, kind] : kinds) {
    result.warnings.push_back(kind.first_warning);
    if (kind.other_agents.empty()) continue;
    result.warnings.back() += "; likewise for " + listed(kind.other_agents);
  }
}

}  // namespace

Result summarise(const RunPlan& plan, JobResults& job_results, std::optional<Tuning> tuning) {
  Result result{.command = std::string(name_of(plan.command)),
                .problem = summarise_problem(plan),
                .warnings = plan.warnings,
                .attachments = plan.config_files,
                .tuning = std::move(tuning)};
  if (!plan.fixed_point_sets.empty())
    result.fixed_point = summarise_fixed_points(plan, job_results, plan.fixed_point_sets.front());
  for (std::size_t k = 0; k < plan.experiment.agents.size(); ++k) {
    result.agents.push_back(summarise_agent(plan, job_results, k));
    if (plan.runs_twins() && job_results.twins[k].shortfall > 0) {
      result.warnings.push_back(
          fmt::format("{}: its twin jumps between greedy actions too often to be followed to "
                      "`run.twin_tolerance`, and a stretch has a relative error of up to {:.0e}; a "
                      "tolerance of "
                      "0 runs every boundary",
                      result.agents.back().name, job_results.twins[k].shortfall));
    }
  }
  add_floor_warnings(job_results, result);
  if (plan.command == Command::certify) result.advice = std::move(job_results.advice.advice);
  if (plan.trains()) add_ranking(plan, job_results, result);
  add_state_values(plan, result);
  result.grid = grid_view(plan, result);
  result.findings = findings(result, model_facts(plan, job_results));
  return result;
}

}  // namespace qtarget::detail
