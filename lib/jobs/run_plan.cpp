#include "jobs/run_plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "config/resolved.hpp"
#include "qtarget/detail/instruction_set.hpp"
#include "training/lanes.hpp"

namespace qtarget::detail {
namespace {

/// Past this cost of a pass over the model, `train` does not stop to solve it.
constexpr double largest_solved_by_train = 1e6;

Experiment with_length(Experiment experiment) {
  RunOptions& run = experiment.run;
  if (run.samples && run.boundaries) {
    throw InputError("run.boundaries", "give `samples` or `boundaries`, not both");
  }
  if (!run.boundaries) run.samples = run.samples.value_or(100'000);
  return experiment;
}

bool takes_whole_model(const Agent& agent) { return agent.common().batch == full_batch; }

Count stride_within(double budget, double cost, Count records) {
  const auto all = static_cast<double>(records);
  return static_cast<Count>(std::clamp(std::ceil(all * cost / budget), 1.0, all));
}

}  // namespace

std::string_view name_of(Command command) {
  constexpr std::array<std::string_view, 4> names{"train", "solve", "compare", "certify"};
  return names[static_cast<std::size_t>(command)];
}

RunPlan::RunPlan(Command asked, const Experiment& given, const Poll& poll)
    : command(asked),
      experiment(with_length(given)),
      problem(experiment, poll),
      timeline(experiment.run),
      setup{problem.layout,
            problem.environment->spaces().actions,
            problem.gamma,
            problem.theta0,
            widest_instruction_set(),
            problem.projection ? span_of(problem.projection->held()) : std::span<const double>()},
      warnings(problem.warnings) {
  if (trains() && experiment.agents.empty()) throw InputError("agents", "give at least one agent");
  if (!problem.projection && !trains()) {
    throw InputError("sampling",
                     fmt::format("there is nothing to {}: {}", name_of(command), problem.no_twins));
  }
  if (!problem.projection && command == Command::compare) {
    warnings.push_back("the agents have no twins: " + problem.no_twins);
  }
  resolve_agents();
  const double path =
      static_cast<double>(timeline.records()) * static_cast<double>(problem.theta0.size());
  keeps_paths = trains() && runs_twins() && path <= 1e6 &&
                path * static_cast<double>(experiment.agents.size()) <= 4e6;
}

void RunPlan::resolve_agents() {
  std::vector<Agent>& agents = experiment.agents;
  std::vector<std::vector<std::string>> doubts = problem.resolve(agents);
  for (std::size_t k = 0; k < agents.size(); ++k) {
    if (command != Command::certify && timeline.boundaries(agents[k]) == 0 &&
        timeline.samples(agents[k]) > 0) {
      doubts[k].emplace_back("the run is shorter than one boundary; give it more samples");
    }
    for (const auto& doubt : doubts[k]) warnings.push_back(agents[k].common().name + ": " + doubt);
  }
  config_files = resolved_config(experiment);
}

void RunPlan::prepare(const Poll& poll, const SolvedModel& known) {
  const Projection* projection = problem.projection.get();
  const auto outcomes = static_cast<double>(problem.model ? problem.model->outcomes() : 0);
  const double pass = std::max(outcomes, projection ? projection->backup_cost() : 0);
  if (command == Command::train && pass > largest_solved_by_train) {
    warnings.emplace_back("`train` does not solve a model this large; for errors, use `compare`");
    if (!problem.model)
      evaluator.emplace(problem, experiment.run, poll);  // Rollouts solve nothing.
  } else {
    if (projection) seek_goals(poll, known);
    const std::span<const double> q = known.optimal_q.empty() ? q_from_goal() : known.optimal_q;
    if (command != Command::certify) evaluator.emplace(problem, experiment.run, poll, q);
  }
  if (evaluator) choose_strides();
  if (!trains()) return;
  sampler = problem.sampler();
  if (std::any_of(experiment.agents.begin(), experiment.agents.end(), takes_whole_model)) {
    whole_model.emplace(projection->model(), projection->features(), projection->distribution());
  }
  form_cohorts();
}

void RunPlan::seek_goals(const Poll& poll, const SolvedModel& known) {
  const auto seek = [&](double ridge) {
    const FixedPoints* saved = known.reusable(ridge, problem.gamma);
    fixed_point_sets.emplace_back(
        *problem.projection, ridge,
        saved ? *saved : find_fixed_points(*problem.projection, ridge, poll));
  };
  seek(0);
  for (const Agent& agent : experiment.agents) {
    if (!fixed_points_of(agent)) seek(agent.twin().ridge);
  }
}

/// With a weight for every pair, all of them sampled from the true model, θ* is Q*.
std::span<const double> RunPlan::q_from_goal() const {
  const Projection* projection = problem.projection.get();
  const bool exact = projection && &projection->model() == problem.model.get() &&
                     projection->features().layout() == Layout::tabular &&
                     projection->rank() == problem.model->pairs() && problem.gamma < 1;
  return exact ? fixed_point_sets.front().only() : std::span<const double>();
}

const FixedPointSet* RunPlan::fixed_points_of(const Agent& agent) const {
  const double ridge = agent.twin().ridge;
  for (const FixedPointSet& goal : fixed_point_sets) {
    if (goal.ridge() == ridge) return &goal;
  }
  return nullptr;
}

/// Sharing a Source saves sampling, and changes no result. It pays while the weights stay in cache
/// together and there are seeds enough to keep the threads busy.
void RunPlan::form_cohorts() {
  const bool sharing = timeline.counts_samples() && experiment.run.seeds >= 4;
  double bytes = infinity;
  for (const auto& group : group_into_lanes(experiment.agents, setup)) {
    const Agent& first = experiment.agents[group[0]];
    if (sampler->steered()) {
      for (const std::size_t k : group) cohorts.push_back({{k}});
      continue;
    }
    const bool alone = !sharing || takes_whole_model(first);
    const double more = alone ? infinity : Lanes::bytes(first, group.size(), setup.theta0.size());
    if (bytes + more > 512e3 || cohorts.back().size() == 4) {
      cohorts.emplace_back();
      bytes = 0;
    }
    cohorts.back().push_back(group);
    bytes += more;
  }
}

/// Judging may take a quarter of the time of training, or else a fraction of a second in all.
void RunPlan::choose_strides() {
  if (const auto wanted = experiment.run.policy_records) {
    // The last record is always scored, and so a stride of all the records gives that one alone.
    const Count stride = *wanted == 1
                             ? timeline.records()
                             : std::max<Count>(1, (timeline.records() - 1) / (*wanted - 1));
    seed_strides = twin_strides = {stride, stride};
    return;
  }
  const double allowance = 4e8 / static_cast<double>(experiment.agents.size() + 1);
  double training = 0;
  for (const Agent& agent : experiment.agents) {
    training += training_cost(agent) / static_cast<double>(experiment.agents.size());
  }
  const auto strides = [&](double budget) {
    return ScoringStrides{stride_within(budget, evaluator->distance_cost(), timeline.records()),
                          stride_within(budget, evaluator->performance_cost(), timeline.records())};
  };
  seed_strides =
      strides(std::max(training / 4, allowance / static_cast<double>(experiment.run.seeds)));
  twin_strides = strides(allowance / 2);

  // The table and the report always say how many were scored. Few are also worth a warning.
  constexpr Count few = 20;
  const ScoringStrides& used = trains() ? seed_strides : twin_strides;
  Count scored = 0;
  for (Count record = 0; record < timeline.records(); ++record) {
    scored += timeline.among(std::max(used.distance, used.performance), record) ? 1 : 0;
  }
  if (scored < std::min(few, timeline.records())) {
    warnings.push_back(fmt::format(
        "to save time, the greedy policy is scored at {} of the {} records; `run.policy_records` "
        "asks for more",
        scored, timeline.records()));
  }
}

double RunPlan::training_cost(const Agent& agent) const {
  const double rows = setup.actions + 2;
  double per_sample = 100 * rows;  // A simulator's step and its features.
  if (const auto& table = problem.features) {
    per_sample = rows * std::max(1.0, static_cast<double>(table->values().size()) / table->rows());
  }
  if (takes_whole_model(agent)) {
    per_sample *= static_cast<double>(problem.projection->model().outcomes());
  }
  return timeline.samples(agent) * per_sample;
}

Count RunPlan::twin_length(const Agent& agent) const {
  const Count length = timeline.boundaries(agent);
  return std::min(length, experiment.run.twin_boundaries.value_or(length));
}

}  // namespace qtarget::detail
