#include "problem/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/parameters.hpp"
#include "io/problem_tables.hpp"
#include "mdp/exact_values.hpp"
#include "mdp/pair_chain.hpp"
#include "qtarget/features.hpp"
#include "sampling/logged.hpp"
#include "sampling/pair_tables.hpp"
#include "sampling/pilot.hpp"
#include "sampling/plan.hpp"
#include "training/resolve.hpp"

namespace qtarget::detail {
namespace {

void require_one_problem_and_no_range(const Experiment& experiment) {
  if (!experiment.problems.empty()) {
    throw InputError("problems",
                     fmt::format("this command takes one problem, and the config has {}; leave out "
                                 "`problems`, and give single numbers in place of lists",
                                 experiment.problems.size()));
  }
  for (std::size_t k = 0; k < experiment.agents.size(); ++k) {
    in_section(fmt::format("agents[{}]", k), [&] { require_no_range(experiment.agents[k]); });
  }
}

void validate_options(const RunOptions& run) {
  if (!(run.gamma >= 0 && run.gamma <= 1)) {
    throw InputError("gamma", fmt::format("must be in [0, 1], not {}", run.gamma));
  }
  in_section("run", [&] { validated(run); });
  validated(run.target_policy);
  in_section("sampling",
             [&] { std::visit([](const auto& type) { validated(type); }, run.sampling); });
}

std::shared_ptr<const Model> model_of(const Environment& environment) {
  auto model = environment.model();
  const Spaces& spaces = environment.spaces();
  if (model && (model->states() != spaces.states || model->actions() != spaces.actions)) {
    throw InputError("environment",
                     fmt::format("declares {} states and {} actions, but its model has {} and {}",
                                 spaces.states, spaces.actions, model->states(), model->actions()));
  }
  return model;
}

/// The model for γ = 1. Throws InputError where some state cannot reach termination.
std::shared_ptr<const Model> undiscounted(std::shared_ptr<const Model> model) {
  model = with_absorbing_states_terminal(std::move(model));
  require_termination(*model);
  return model;
}

std::vector<double> initial_weights(const RunOptions& run, Index size) {
  if (!run.theta0_file && run.theta0.empty()) return std::vector<double>(size);
  std::vector<double> theta = run.theta0;
  if (run.theta0_file) {
    if (!theta.empty()) throw InputError("run.theta0", "is a list or a file, not both");
    std::vector<NamedWeights> saved = read_weights(run.theta0_file);
    if (saved.size() != 1) {
      throw InputError("run.theta0", fmt::format("the file has the weights of {} agents; keep the "
                                                 "rows of the one to start from",
                                                 saved.size()));
    }
    theta = std::move(saved.front().theta);
  }
  require_weights(theta, size, "run.theta0");
  return theta;
}

double largest_q_value(const FeatureTable& table, std::span<const double> theta) {
  if (largest_magnitude(theta) == 0) return 0;
  double largest = 0;
  for (Index row = 0; row < table.rows(); ++row) {
    const double q = table.dot(row, theta);
    if (!std::isfinite(q)) throw InputError("run.theta0", "gives Q-values that are not finite");
    largest = std::max(largest, std::abs(q));
  }
  return largest;
}

double largest_reward(const Model& model) {
  double largest = 0;
  for (std::size_t k = 0; k < model.outcomes(); ++k) {
    largest = std::max(largest, std::abs(model.reward(k)));
  }
  return largest;
}

/// The labels of the states and actions in a table of features, if there is one. It may name some
/// that a dataset never visits.
std::optional<Labelling> labels_of(const Features& features) {
  if (features.options().type() != MatrixFeatures::type) return std::nullopt;
  const Table& rows = features.options().as<MatrixFeatures>().rows;
  return rows ? std::optional(labelling_of(rows)) : std::nullopt;
}

std::string rank_warning(const Projection& projection) {
  return fmt::format(
      "the features have rank {} of {} on the sampled pairs: θ* is the solution of least norm, "
      "and errors are measured in the range of G",
      projection.rank(), projection.gram().size());
}

/// A warning if pairs appear in a bootstrapped target but are never sampled. Where the features
/// determine their values, it is given only for a dataset of finite states. Elsewhere such pairs
/// are the user's choice of distribution, or unavoidable because the states are continuous.
std::optional<std::string> unsampled_warning(const Problem& problem) {
  const Projection& projection = *problem.projection;
  const Model& model = projection.sampled_model();
  const bool finite = problem.features != nullptr, empirical = &model != problem.model.get();
  if (!projection.reads_held() && !(finite && empirical)) return std::nullopt;
  const Index choices = projection.model().actions();
  Count count = 0;
  std::string example;
  for (const Index state : projection.reached()) {
    for (Index pair = state * choices; pair < (state + 1) * choices; ++pair) {
      if (projection.distribution()[pair] > 0 || !projection.features().available(pair)) continue;
      if (count++ > 0 || !finite) continue;
      example =
          fmt::format(" (first: state {}, action {})", model.names().state(pair / model.actions()),
                      model.names().action(pair % model.actions()));
    }
  }
  if (count == 0) return std::nullopt;
  return fmt::format(
      "{} never sampled but bootstrapped from{}: the {} reads {}{}",
      count == 1 ? "1 pair is" : fmt::format("{} pairs are", count), example,
      problem.has_target_policy ? "target" : "max",
      projection.reads_held() ? "weights that no TD update changes, and θ* keeps these at theta0"
                              : "values that the features extrapolate from other pairs",
      finite && problem.dataset_alone
          ? "; if a state lacks such an action, set `missing: unavailable` under `sampling`"
          : "");
}

/// A warning if the agent's twin is not the expectation of its rule.
std::optional<std::string> form_warning(const Problem& problem, const Agent& agent) {
  const std::string fault = problem.form_of(agent).fault;
  if (fault.empty()) return std::nullopt;
  if (agent.definition().open != nullptr) return fault + "; the expectation is run as its twin";
  return "its twin does not describe it, so it gets no certificate and no noise floor: " + fault;
}

}  // namespace

Problem::Problem(const Experiment& experiment, const std::function<void()>& poll,
                 const Gram::Factoriser& factor)
    : gamma(experiment.run.gamma),
      environment(experiment.environment),
      dataset_alone(environment == nullptr),
      has_target_policy(experiment.run.target_policy),
      samples_(experiment.run.samples) {
  const RunOptions& run = experiment.run;
  require_one_problem_and_no_range(experiment);
  validate_options(run);
  Population log;
  if (dataset_alone) {
    LoggedProblem logged(run.sampling, labels_of(run.features));
    environment = std::move(logged.environment);
    log = std::move(logged.population);
  } else {
    model = model_of(*environment);
    if (gamma == 1 && model) model = undiscounted(std::move(model));
  }
  const std::shared_ptr<FeatureTable> table = build_features(run.features);
  theta0 = initial_weights(run, feature_map->size());

  log.features = features;
  const auto plan = log.model ? std::make_shared<SamplingPlan>(std::move(log))
                              : std::make_shared<SamplingPlan>(run.sampling, world(), poll);
  plan_ = plan;
  Population& sampled = plan->population;
  if (gamma == 1 && !model && sampled.model) sampled.model = undiscounted(sampled.model);
  input_warnings = environment->warnings();
  input_warnings.insert(input_warnings.end(), plan_->warnings.begin(), plan_->warnings.end());
  define_state_values(run.target_policy, table.get(), plan->population);
  warnings = input_warnings;
  no_twins = plan_->no_twins;

  measure_scales();
  if (sampled.model) build_projection(factor);
}

std::shared_ptr<FeatureTable> Problem::build_features(const Features& options) {
  feature_map = in_section("features", [&] { return options.build(*environment); });
  if (feature_map == nullptr || feature_map->size() < 1) {
    throw InputError("features", "there must be at least one feature");
  }
  if (environment->spaces().states == 0) return nullptr;
  auto table =
      std::make_shared<FeatureTable>(FeatureTable::of(*feature_map, environment->spaces()));
  actions_known_ = model || dataset_alone || !environment->fork();
  if (actions_known_ && !dataset_alone) restrict_actions(*table, *environment, model.get());
  features = table;
  return table;
}

/// Settles what the value of a next state reads: the actions that both the environment and a log
/// have, and the target policy. `table` is `features`, or null.
void Problem::define_state_values(const TargetPolicy& policy, FeatureTable* table,
                                  Population& sampled) {
  if (table != nullptr && sampled.model && sampled.model != model) {
    if (!actions_known_) restrict_actions(*table, *environment, nullptr);
    const bool environment_restricts = table->has_unavailable();
    table->restrict_actions(*sampled.model);
    if (environment_restricts) {
      sampled.model = std::make_shared<const Model>(with_actions_of(*table, *sampled.model));
    }
  }
  if (!policy) return;
  const Model* known = model ? model.get() : sampled.model.get();
  set_target_policy(policy, *environment, known, table, input_warnings);
  if (gamma == 1 && known != nullptr)
    require_termination_under_policy(*known, table != nullptr ? *table : *sampled.features);
}

/// Sets the layout and the scales. They come from all the pairs where those can be listed, and
/// otherwise from a short pilot run of the simulator.
void Problem::measure_scales() {
  const Population& sampled = population();
  const Model* known = sampled.model ? sampled.model.get() : model.get();
  const Pilot pilot = known != nullptr ? Pilot() : pilot_run(*environment);
  std::shared_ptr<const FeatureTable> table = features ? features : sampled.features;
  if (table == nullptr) {
    table = std::make_shared<FeatureTable>(
        FeatureTable::of(*feature_map, environment->spaces().actions, pilot.states));
  }
  layout = table->layout();
  values_per_state =
      std::max(1.0, static_cast<double>(table->stored()) * table->actions() / table->rows());
  // A trajectory also passes through pairs whose long-run share is 0.
  scales.feature_norm =
      largest_norm(*table, plan_->independent ? sampled.distribution : std::span<const double>());
  const double scale = std::max(known != nullptr ? largest_reward(*known) : pilot.largest_reward,
                                largest_q_value(*table, theta0));
  value_scale = scale > 0 ? scale : 1;
}

void Problem::build_projection(const Gram::Factoriser& factor) {
  const Population& sampled = population();
  try {
    projection = std::make_shared<Projection>(sampled.model, gamma, sampled.features,
                                              sampled.distribution, theta0, factor);
  } catch (const InputError& too_large) {
    if (too_large.key() != "features") throw;
    no_twins = too_large.cause();
    return;
  }
  independent = plan_->independent;
  scales.largest_gram = projection->gram().largest();
  if (projection->rank() > 0) scales.smallest_gram = projection->gram().eigenvalues().minCoeff();
  if (projection->rank() < weights_in_use()) warnings.push_back(rank_warning(*projection));
  if (auto warning = unsampled_warning(*this)) warnings.push_back(std::move(*warning));
}

std::vector<std::vector<std::string>> Problem::resolve(std::vector<Agent>& agents) const {
  // Naming comes first, so that a name shows what the user set and not the defaults.
  name_agents(agents);
  std::vector<std::vector<std::string>> all;
  for (Agent& agent : agents) {
    in_section(fmt::format("agents[{}]", all.size()), [&] {
      all.push_back(resolve_agent(agent, scales, feature_map->size()));
      if (auto warning = form_warning(*this, agent)) all.back().push_back(std::move(*warning));
      if (agent.common().batch == full_batch && !projection) {
        throw InputError("batch", "`full` needs a model to feed: " + no_twins);
      }
    });
  }
  return all;
}

// Without a model, G is unknown, so the test uses three values spread over the range of its
// eigenvalues, which ends at max ‖φ‖².
AgentForm Problem::form_of(const Agent& agent) const {
  const double norm = scales.feature_norm > 0 ? scales.feature_norm : 1;
  const std::array possible{norm / 1000, norm / 30, norm};
  return check_agent_form(
      agent, gamma,
      projection ? span_of(projection->gram().eigenvalues()) : std::span<const double>(possible));
}

Index Problem::weights_in_use() const {
  if (layout != Layout::tabular) return feature_map->size();
  Index count = 0;
  for (Index pair = 0; pair < features->size(); ++pair)
    count += is_learnt(population().model.get(), *features, pair);
  return count;
}

const Population& Problem::population() const { return plan_->population; }

std::unique_ptr<Sampler> Problem::sampler() const { return plan_->sampler(world(), samples_); }

}  // namespace qtarget::detail
