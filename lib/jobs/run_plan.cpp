#include "jobs/run_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "check/update_form.hpp"
#include "config/resolved.hpp"
#include "jobs/ranking_measure.hpp"
#include "qtarget/detail/instruction_set.hpp"
#include "stability/shared_modes.hpp"
#include "training/lanes.hpp"
#include "training/resolve.hpp"

namespace qtarget::detail {
namespace {

constexpr Count default_samples = 100'000;

/// `train` solves for θ* and Q* only if one pass over the model takes at most this many
/// multiplications. On a larger model, solving could take longer than the training that was asked
/// for.
constexpr double largest_solved_by_train = 1e6;

/// θ̄ is kept along the run only if the records times the weights are at most this, for one agent
/// and for all of them. The paths are part of every checkpoint, which must stay quick to write.
constexpr double most_path_numbers_per_agent = 1e6;
constexpr double most_path_numbers = 4e6;

/// With fewer seeds than this, agents get jobs of their own, so that the threads have enough jobs.
constexpr Count fewest_seeds_to_share_samples = 4;
/// The weights of a cohort should fit in a core's level-2 cache together.
constexpr double most_cohort_bytes = 512e3;
/// With this many groups, sampling is already a small share of a job's work.
constexpr std::size_t most_groups_per_cohort = 4;

/// Scoring may take this share of the multiplications of training.
constexpr double scoring_share_of_training = 0.25;
/// It may always take this many in the whole run, a fraction of a second, however short the
/// training.
constexpr double free_scoring_cost = 4e8;
/// The same two for the Bellman error, which takes a whole pass over the model.
constexpr double bellman_share_of_training = 0.02;
constexpr double free_bellman_cost = 5e7;

/// The longest run that `run.samples` allows.
constexpr double most_samples = 1e15;

bool has_full_batch(const Agent& agent) { return agent.common().batch == full_batch; }

/// The least stride at which scores that take `cost` each stay within `budget` in all.
Count stride_within(double budget, double cost, Count records) {
  const auto all = static_cast<double>(records);
  return static_cast<Count>(std::clamp(std::ceil(all * cost / budget), 1.0, all));
}

}  // namespace

std::string_view name_of(Command command) {
  constexpr std::array<std::string_view, 5> names{"train", "solve", "compare", "certify", "tune"};
  return names[static_cast<std::size_t>(command)];
}

Experiment with_default_length(Experiment experiment) {
  RunOptions& run = experiment.run;
  if (run.samples && run.boundaries) {
    throw InputError("run.boundaries", "give `samples` or `boundaries`, not both");
  }
  if (!run.boundaries) run.samples = run.samples.value_or(default_samples);
  return experiment;
}

RunPlan::RunPlan(Command asked, const Experiment& given, const Poll& poll,
                 const Gram::Factoriser& factor)
    : command(asked),
      experiment(with_default_length(given)),
      problem(experiment, poll, factor),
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
  if (trains()) require_rank_by(*this);
  resolve_agents();
  const double path =
      static_cast<double>(timeline.records()) * static_cast<double>(problem.theta0.size());
  keeps_paths = trains() && runs_twins() && path <= most_path_numbers_per_agent &&
                path * static_cast<double>(experiment.agents.size()) <= most_path_numbers;
}

void RunPlan::resolve_agents() {
  std::vector<Agent>& agents = experiment.agents;
  std::vector<std::vector<std::string>> agent_warnings = problem.resolve(agents);
  for (std::size_t k = 0; k < agents.size(); ++k) {
    if (command != Command::certify && timeline.boundaries(agents[k]) == 0 &&
        timeline.samples(agents[k]) > 0) {
      agent_warnings[k].emplace_back("the run is shorter than one boundary; give it more samples");
    }
    if (trains() && agents[k].clock().growth != 1 &&
        !(timeline.samples(agents[k]) <= most_samples)) {
      throw InputError(
          fmt::format("agents[{}].growth", k),
          fmt::format(
              "makes {} boundaries take over {:g} samples; give `run.samples`, or fewer boundaries",
              timeline.boundaries(agents[k]), most_samples));
    }
    for (const auto& warning : agent_warnings[k])
      warnings.push_back(agents[k].common().name + ": " + warning);
  }
  config_files = resolved_config(experiment);
}

void RunPlan::prepare(const Poll& poll, const SolvedModel& known) {
  const Projection* projection = problem.projection.get();
  const auto outcomes = static_cast<double>(problem.model ? problem.model->outcomes() : 0);
  const double pass = std::max(outcomes, projection ? projection->backup_cost() : 0);
  const bool solves = command != Command::train || pass <= largest_solved_by_train;
  const auto needs_whole_model = [&](const Agent& agent) {
    return (trains() && has_full_batch(agent)) || (solves && agent.definition().open != nullptr);
  };
  if (projection && std::ranges::any_of(experiment.agents, needs_whole_model)) {
    whole_model.emplace(projection->sampled_model(), projection->features(),
                        projection->distribution());
  }
  if (!solves) {
    warnings.emplace_back("`train` does not solve a model this large; for errors, use `compare`");
    // Without a model, the evaluator uses rollouts and so has nothing to solve.
    if (!problem.model) evaluator.emplace(problem, experiment.run, poll);
  } else {
    if (projection) find_fixed_point_sets(poll, known);
    const std::span<const double> q =
        known.optimal_q.empty() ? optimal_q_from_fixed_point() : known.optimal_q;
    if (command != Command::certify) evaluator.emplace(problem, experiment.run, poll, q);
  }
  if (has_twins()) shared_modes = std::make_shared<const SharedModes>(*projection);
  if (evaluator) choose_strides();
  if (projection) choose_bellman_strides();
  if (!trains()) return;
  sampler = problem.sampler();
  form_cohorts(experiment.run.seeds >= fewest_seeds_to_share_samples);
}

void RunPlan::replace_agents(std::vector<Agent> agents, Count first, Count seeds) {
  command = Command::train;
  keeps_paths = false;
  first_seed = first;
  experiment.run.seeds = seeds;
  experiment.agents = std::move(agents);
  for (Agent& agent : experiment.agents)
    resolve_agent(agent, problem.scales, problem.feature_map->size());
  if (!fixed_point_sets.empty())
    agent_fixed_points_.assign(experiment.agents.size(), &fixed_point_sets.front());
  cohorts.clear();
  form_cohorts(seeds >= fewest_seeds_to_share_samples ||
               group_into_lanes(experiment.agents, setup).size() > most_groups_per_cohort);
}

void RunPlan::find_fixed_point_sets(const Poll& poll, const SolvedModel& known) {
  const auto find_once = [&](double ridge, Projection::Variant variant) -> const FixedPointSet* {
    if (const FixedPointSet* found = fixed_points_with(ridge, variant)) return found;
    const Projection& projection = projection_with(variant);
    const FixedPoints* saved =
        variant == Projection::Variant() ? known.reusable(ridge, problem.gamma) : nullptr;
    return &fixed_point_sets.emplace_back(
        projection, ridge, saved ? *saved : find_fixed_points(projection, ridge, poll));
  };
  find_once(0, {});
  for (const Agent& agent : experiment.agents) {
    const Projection::Variant variant = variant_of(agent);
    if (variant.fades && problem.projection->reads_held()) {
      warnings.push_back(agent.common().name +
                         ": its ridge shrinks even the weights that are never sampled, and its own "
                         "fixed point has them at 0");
    }
    const FixedPointSet* found = find_once(agent.twin().ridge, variant);
    agent_fixed_points_.push_back(twin_is_expected_update(agent) ? rest_points(agent, *found, poll)
                                                                 : found);
  }
}

Projection::Variant RunPlan::variant_of(const Agent& agent) const {
  const Twin twin = agent.twin();
  return {twin.clip, twin.ridge > 0 && !agent.definition().is_fitted() &&
                         !problem.projection->held().isZero(0)};
}

const Projection& RunPlan::projection_with(Projection::Variant variant) {
  if (variant == Projection::Variant()) return *problem.projection;
  for (const Projection& projection : variants) {
    if (projection.variant() == variant) return projection;
  }
  return variants.emplace_back(problem.projection->with(variant));
}

/// The fixed points of an agent's `update`: the `expected` ones if it stands still there, or else
/// one of its own if that can be found.
const FixedPointSet* RunPlan::rest_points(const Agent& agent, const FixedPointSet& expected,
                                          const Poll& poll) {
  const auto warn = [&](std::string_view text) {
    warnings.push_back(fmt::format("{}: {}", agent.common().name, text));
    return &expected;
  };
  UpdateInRange update = update_in_range(agent, poll);
  if (!update.stays_in_range()) {
    return warn(
        "it moves weights that no sampled pair has, and that θ* holds at theta0, so it need not "
        "tend to θ*");
  }
  const std::optional<Vector> first = expected.first();
  const Vector start = update.state_at(first.value_or(problem.projection->start()));
  if (first && update.is_at_rest(start)) return &expected;
  const auto rest = update.slope_limit().empty() ? update.find_rest(start) : std::nullopt;
  if (!rest && !first) return &expected;
  if (!rest) {
    return warn(
        "its expected update does not stand still at θ*, and no fixed point of its own was found, "
        "so its errors are measured from θ*. An update that moves along the greedy action's "
        "features may have none, and go back and forth where two actions tie");
  }
  return &fixed_point_sets.emplace_back(
      *problem.projection, 0,
      FixedPoints{.status = FixedPointStatus::found,
                  .method = "Newton's method on the agent's expected update",
                  .points = {update.reported(*rest)},
                  .residual = largest_magnitude(span_of(update.change(*rest)))});
}

/// θ*, where it is Q* and so saves solving for that; otherwise nothing. The two are equal if the
/// features are tabular, every pair is sampled from the true model, and γ < 1.
std::span<const double> RunPlan::optimal_q_from_fixed_point() const {
  const Projection* projection = problem.projection.get();
  const bool exact = projection && &projection->sampled_model() == problem.model.get() &&
                     projection->features().layout() == Layout::tabular &&
                     projection->rank() == problem.model->pairs() && problem.gamma < 1;
  return exact ? fixed_point_sets.front().only() : std::span<const double>();
}

const FixedPointSet* RunPlan::fixed_points_of(const Agent& agent) const {
  if (agent_fixed_points_.empty()) return nullptr;
  // Unlike <, std::less may compare pointers that are not into the same array.
  const std::less<const Agent*> before;
  const Agent* first = experiment.agents.data();
  const bool is_planned =
      !before(&agent, first) && before(&agent, first + experiment.agents.size());
  return is_planned ? agent_fixed_points_[&agent - first]
                    : fixed_points_with(agent.twin().ridge, variant_of(agent));
}

const FixedPointSet* RunPlan::fixed_points_with(double ridge, Projection::Variant variant) const {
  for (const FixedPointSet& set : fixed_point_sets) {
    if (set.ridge() == ridge && set.projection().variant() == variant) return &set;
  }
  return nullptr;
}

/// Divides the agents into cohorts. The agents of a cohort share the work of sampling, which
/// changes no result. An agent whose own weights choose the actions cannot share its samples.
void RunPlan::form_cohorts(bool has_enough_jobs) {
  const bool sharing = timeline.counts_samples() && has_enough_jobs;
  double bytes = infinity;
  for (const auto& group : group_into_lanes(experiment.agents, setup)) {
    const Agent& first = experiment.agents[group[0]];
    if (sampler->online()) {
      for (const std::size_t k : group) cohorts.push_back({{k}});
      continue;
    }
    const bool alone = !sharing || has_full_batch(first);
    const double more = alone ? infinity : Lanes::bytes(first, group.size(), setup.theta0.size());
    if (bytes + more > most_cohort_bytes || cohorts.back().size() == most_groups_per_cohort) {
      cohorts.emplace_back();
      bytes = 0;
    }
    cohorts.back().push_back(group);
    bytes += more;
  }
}

/// Chooses how often to score: as `run.policy_records` asks, or else as often as the budget allows.
void RunPlan::choose_strides() {
  if (const auto wanted = experiment.run.policy_records) {
    // The last record is always scored, and so a stride of all the records gives that one alone.
    const Count stride = *wanted == 1
                             ? timeline.records()
                             : std::max<Count>(1, (timeline.records() - 1) / (*wanted - 1));
    seed_strides = twin_strides = {stride, problem.has_target_policy ? 0 : stride, stride};
    return;
  }
  const double allowance = free_scoring_cost / static_cast<double>(experiment.agents.size() + 1);
  const double training = mean_training_cost();
  const auto strides = [&](double budget) {
    return ScoringStrides{stride_within(budget, evaluator->distance_cost(), timeline.records()),
                          stride_within(budget, evaluator->performance_cost(), timeline.records())};
  };
  seed_strides = strides(std::max(scoring_share_of_training * training,
                                  allowance / static_cast<double>(experiment.run.seeds)));
  twin_strides = strides(allowance / 2);
  // Agents that evaluate a target policy are not trying to find a good greedy one.
  if (problem.has_target_policy) seed_strides.performance = twin_strides.performance = 0;

  // The table and the report always say how many records were scored. A warning is added only if
  // they are too few to show the shape of a curve.
  constexpr Count fewest_without_warning = 20;
  const ScoringStrides& used = trains() ? seed_strides : twin_strides;
  Count scored = 0;
  for (Count record = 0; record < timeline.records(); ++record) {
    scored += timeline.among(std::max(used.distance, used.performance), record) ? 1 : 0;
  }
  if (scored < std::min(fewest_without_warning, timeline.records())) {
    warnings.push_back(fmt::format(
        "to save time, {} scored at {} of the {} records; `run.policy_records` asks for more",
        problem.has_target_policy ? "the Q-values are" : "the greedy policy is", scored,
        timeline.records()));
  }
}

void RunPlan::choose_bellman_strides() {
  if (evaluator && experiment.run.policy_records) return;
  constexpr double call_overhead = 300;
  const double cost = problem.projection->backup_cost() + call_overhead;
  const auto seeds = static_cast<double>(experiment.run.seeds);
  const double all_seeds =
      std::max(bellman_share_of_training * seeds * mean_training_cost(),
               free_bellman_cost / static_cast<double>(experiment.agents.size()));
  twin_strides.bellman = stride_within(all_seeds, cost, timeline.records());
  // On a model that `train` does not solve, even the last record's pass may outweigh the training.
  const bool affordable = !fixed_point_sets.empty() || seeds * cost <= all_seeds;
  seed_strides.bellman =
      affordable ? stride_within(all_seeds / seeds, cost, timeline.records()) : 0;
}

double RunPlan::mean_training_cost() const {
  double cost = 0;
  for (const Agent& agent : experiment.agents) {
    cost += training_cost(agent) / static_cast<double>(experiment.agents.size());
  }
  return cost;
}

bool RunPlan::twin_is_expected_update(const Agent& agent) const {
  return agent.definition().open != nullptr &&
         (!agent.twin().advance || !check_update(agent, problem.gamma).empty());
}

UpdateInRange RunPlan::update_in_range(const Agent& agent, const Poll& poll) const {
  return {*problem.projection, {agent, whole_model.value().block(), problem.gamma}, poll};
}

double RunPlan::training_cost(const Agent& agent) const {
  // An update reads a row of Φ for each next action, and reads and writes one for the sampled pair.
  const double rows = setup.actions + 2;
  constexpr double simulated_row_cost = 100;  // A guess, for a simulator's step and its features.
  double per_sample = simulated_row_cost * rows;
  if (const auto& table = problem.features) {
    per_sample = rows * std::max(1.0, static_cast<double>(table->entries()) / table->rows());
  }
  if (has_full_batch(agent)) {
    per_sample *= static_cast<double>(problem.projection->sampled_model().outcomes());
  }
  return timeline.samples(agent) * per_sample;
}

double RunPlan::training_work(const Agent& agent) const {
  // The multiplications of training are done several at a time.
  constexpr double work_per_sample = 10, work_per_multiplication = 0.15;
  return work_per_sample * timeline.samples(agent) + work_per_multiplication * training_cost(agent);
}

Count RunPlan::twin_length(const Agent& agent) const {
  const Count length = timeline.boundaries(agent);
  return std::min(length, experiment.run.twin_boundaries.value_or(length));
}

}  // namespace qtarget::detail
