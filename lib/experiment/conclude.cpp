#include "experiment/conclude.hpp"

#include <fmt/core.h>

#include <cmath>

#include "analysis/findings.hpp"
#include "analysis/interval_note.hpp"
#include "core/parameters.hpp"
#include "experiment/grid_view.hpp"
#include "experiment/model_facts.hpp"
#include "io/problem_tables.hpp"

namespace qtarget::detail {
namespace {

ProblemSummary summarise_problem(const Study& study) {
  const Problem& problem = study.problem;
  const Experiment& experiment = study.experiment;
  ProblemSummary summary{
      .actions = study.ground.actions,
      .features = problem.feature_map->size(),
      .gamma = problem.gamma,
      .feature_type = std::string(experiment.run.features.options().type()),
      .sampling =
          std::visit([](const auto& s) { return std::string(s.type); }, experiment.run.sampling),
      .no_twins = problem.no_twins,
      .tabular = problem.features && problem.features->layout() == Layout::tabular};
  if (const Index states = problem.environment->spaces().states) summary.states = states;
  if (experiment.origin.environment) summary.environment = experiment.origin.environment->type();
  if (problem.projection) {
    summary.rank = problem.projection->rank();
    summary.alpha_limit = 2 / problem.projection->gram().largest();
  }
  if (study.judge) summary.optimal_value = study.judge->optimal_value();
  if (summary.states) {
    Names names = labelling_of(*problem.environment).names;
    summary.state_names = std::move(names.states);
    summary.action_names = std::move(names.actions);
  }
  return summary;
}

FixedPoint summarise_goal(const Study& study, const Ledger& ledger, const Goal& goal) {
  const FixedPoints& found = goal.found();
  FixedPoint summary{.status = found.status, .method = found.method, .residual = found.residual};
  summary.continuum = found.continuum;
  if (found.points.empty()) return summary;
  const Projection& projection = *study.problem.projection;
  summary.theta = fixed_point_weights(projection, found.points.front());
  if (found.status == FixedPointStatus::several) {
    for (const Vector& z : found.points) summary.all.push_back(fixed_point_weights(projection, z));
  }
  for (std::size_t k = 0; k < ledger.forecasts.size(); ++k) {
    const Agent& agent = study.experiment.agents[k];
    if (summary.status == FixedPointStatus::found && found.resolved &&
        study.goal_of(agent) == &goal &&
        ledger.forecasts[k].certificates.certificate.verdict == Verdict::stable) {
      summary.status = FixedPointStatus::unique;
      summary.method += fmt::format("; unique, since {} is certified stable", agent.common().name);
    }
  }
  if (study.judge) {
    const Judge::Distance distance = study.judge->distance(summary.theta);
    summary.approximation_error = distance.rms;
    summary.approximation_error_max = distance.largest;
    summary.policy_value = study.judge->quality(summary.theta, 0).value;
  }
  return summary;
}

AgentResult introduce(Agent agent) {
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

/// The paper's finite-time bound. It is about θ̄ itself, under a constant step.
void draw_bound(const Study& study, const Agent& agent, AgentResult& result) {
  const Certificate& certificate = *result.certificate;
  if (certificate.verdict != Verdict::stable || agent.common().decay || agent.common().tail > 0) {
    return;
  }
  const double first =
      std::sqrt(study.goal_of(agent)->squared_error(study.problem.projection->start()));
  for (Record& point : result.curve) {
    const double bound =
        certificate.bound_factor * std::pow(certificate.bound_rate, point.boundaries) * first;
    // It holds in exact arithmetic, so the curve ends before the twin's rounding could cross it.
    if (bound >= 1e-10 * std::fmax(first, point.twin_norm)) point.bound = bound;
  }
}

void report_seeds(const Study& study, const Ledger& ledger, std::size_t k, AgentResult& result) {
  const Agent& agent = study.experiment.agents[k];
  Yardsticks yardsticks{.tolerance = study.experiment.run.tolerance};
  if (const Goal* goal = study.goal_of(agent)) yardsticks.fixed_point = goal->only();
  if (const auto& twin = result.reference) {
    yardsticks.twin_path = ledger.twins[k].path;
    // A twin that was cut short stands for its end only if it had arrived.
    if (twin->status == Convergence::converged ||
        (twin->status == Convergence::unconverged &&
         twin->boundaries == study.timeline.boundaries(agent))) {
      yardsticks.twin_theta = twin->theta;
    }
  }
  ledger.tallies[k].report(yardsticks, result);
  if (ledger.forecasts.empty()) {
    result.sampled->prediction_note =
        study.problem.projection ? "`compare` predicts it" : "there is no model to predict it from";
  } else {
    result.sampled->predicted_mse = ledger.forecasts[k].floor.mse;
    result.sampled->prediction_note = ledger.forecasts[k].floor.note;
  }
  std::vector<double> squared_errors;
  for (Count seed = 0; seed < result.sampled->seeds; ++seed) {
    if (const auto last = ledger.tallies[k].last(seed))
      squared_errors.push_back(last->squared_error);
  }
  result.sampled->interval_note = interval_note(
      result, std::move(squared_errors),
      !ledger.forecasts.empty() && ledger.forecasts[k].floor.unstable_in_mean_square());
}

/// The norm of weights whose Q-values are about as large as the rewards.
double weight_scale(const Problem& problem) {
  return problem.value_scale * std::sqrt(problem.feature_map->size() / problem.scales.feature_norm);
}

AgentResult summarise_agent(const Study& study, Ledger& ledger, std::size_t k) {
  const Agent& agent = study.experiment.agents[k];
  AgentResult result = introduce(agent);
  if (const Goal* goal = study.goal_of(agent); goal && goal->ridge() != 0) {
    result.fixed_point = summarise_goal(study, ledger, *goal);
  }
  if (study.runs_twins()) {
    result.reference = std::move(ledger.twins[k].reference);
    result.curve = std::move(ledger.twins[k].curve);
  }
  if (study.command != Command::certify) result.curve.resize(study.timeline.records());
  for (Count record = 0; record < std::ssize(result.curve); ++record) {
    result.curve[record].samples = study.timeline.samples(agent, record);
    result.curve[record].boundaries = static_cast<double>(study.timeline.boundaries(agent, record));
  }
  if (study.has_twins()) {
    result.certificate = ledger.forecasts[k].certificates.certificate;
    result.pathwise = ledger.forecasts[k].certificates.pathwise;
    draw_bound(study, agent, result);
  }
  if (study.runs_twins()) measure_twin(study.experiment.run.tolerance, result);
  if (study.trains()) report_seeds(study, ledger, k, result);
  return result;
}

}  // namespace

Result conclude(const Study& study, Ledger& ledger) {
  Result result{.command = std::string(name_of(study.command)),
                .problem = summarise_problem(study),
                .warnings = study.warnings,
                .attachments = study.config_files};
  result.warnings.insert(result.warnings.end(), ledger.warnings.begin(), ledger.warnings.end());
  if (!study.goals.empty()) result.fixed_point = summarise_goal(study, ledger, study.goals.front());
  for (std::size_t k = 0; k < study.experiment.agents.size(); ++k) {
    result.agents.push_back(summarise_agent(study, ledger, k));
    if (ledger.forecasts.empty()) continue;
    for (const std::string& warning : ledger.forecasts[k].floor.warnings) {
      result.warnings.push_back(result.agents.back().name + ": " + warning);
    }
  }
  if (study.command == Command::certify) result.advice = std::move(ledger.counsel.advice);
  if (study.trains())
    result.ranking = rank_agents(ledger.tallies, result.agents, weight_scale(study.problem));
  result.grid = grid_view(study, result);
  result.findings = findings(result, model_facts(study, ledger));
  return result;
}

}  // namespace qtarget::detail
