#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "execution/job.hpp"
#include "jobs/solved_model.hpp"
#include "problem/policy_evaluator.hpp"
#include "problem/problem.hpp"
#include "problem/timeline.hpp"
#include "reference/fixed_point_set.hpp"
#include "training/updater.hpp"

namespace qtarget::detail {

enum class Command { train, solve, compare, certify };
std::string_view name_of(Command command);

/// Agents that learn from one Source of a seed: groups of their positions, one for each Lanes.
using Cohort = std::vector<std::vector<std::size_t>>;

/// Every so many records, a measure that is too costly to take at all of them.
struct ScoringStrides {
  Count distance = 1;
  Count performance = 1;
};

/// An experiment that is checked, with every choice made. Once prepared, every thread may read it.
struct RunPlan {
  /// Throws InputError, with a config's key, for all that can be refused before the work begins.
  RunPlan(Command asked, const Experiment& given, const Poll& poll);
  RunPlan(const RunPlan&) = delete;

  /// The costly part: the fixed points, Q* and the tables for sampling.
  /// What `known` holds is not solved for again.
  void prepare(const Poll& poll, const SolvedModel& known = {});

  bool trains() const { return command == Command::train || command == Command::compare; }
  bool has_twins() const { return command != Command::train && problem.projection; }
  bool runs_twins() const { return has_twins() && command != Command::certify; }
  const FixedPointSet* fixed_points_of(const Agent& agent) const;
  /// A fixed, rough count of the multiplications in one seed of an agent.
  double training_cost(const Agent& agent) const;
  /// The boundaries that its twin runs.
  Count twin_length(const Agent& agent) const;

  Command command;
  Experiment experiment;  ///< Its agents are named, and have every parameter set.
  Problem problem;
  Timeline timeline;
  TrainingSetup setup;
  std::vector<Cohort> cohorts{};
  bool keeps_paths = false;  ///< Whether θ̄ is kept at every record, to split the error there.
  std::vector<Attachment> config_files{};
  std::vector<std::string> warnings{};

  std::deque<FixedPointSet>
      fixed_point_sets{};  ///< θ* first, and then one for each ridge. Empty where none is sought.
  std::optional<PolicyEvaluator> evaluator{};
  std::unique_ptr<Sampler> sampler{};
  std::optional<WholeModel> whole_model{};
  ScoringStrides seed_strides{};
  ScoringStrides twin_strides{};

 private:
  void resolve_agents();
  void form_cohorts();
  void seek_goals(const Poll& poll, const SolvedModel& known);
  std::span<const double> q_from_goal() const;
  void choose_strides();
};

}  // namespace qtarget::detail
