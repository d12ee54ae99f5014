// The options that say where an experiment's transitions come from. They also decide the
// distribution d over the pairs, under which the twins run.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "qtarget/parameters.hpp"

namespace qtarget {

/// A sample is a pair drawn from d, and one outcome of it. A pair that `distribution` leaves out is
/// never drawn. The states must be numbered. An environment without a model is stepped from each
/// pair that is drawn, so it may not have hidden state.
struct Iid {
  static constexpr std::string_view type = "iid";
  static constexpr std::string_view about = "independent pairs, uniform or from a distribution";

  Table distribution{};

  void declare(Parameters& parameters);
};

/// How the episodes of a Trajectory, a Replay or a Dataset are run.
struct Behaviour {
  std::string policy = "uniform";  ///< Or "epsilon_greedy". Not read where there is a table.
  Table policy_table{};
  std::optional<Count> time_limit{};
  double epsilon = 0.1;
  std::optional<double> epsilon_decay{};
  double epsilon_final = 0;

  void declare(Parameters& parameters);
};

/// A sample is the next step of an episode. An episode restarts when it terminates, when the
/// simulator truncates it, or at the time limit. Only termination makes the target the reward
/// alone. Where there is a model it is sampled in place of `step`, so a time limit belongs in the
/// config.
///
/// Under a fixed policy, d is the long-run share of the steps that fall on each pair. Consecutive
/// samples are correlated, so the mean of the seeds departs from the twin by a term that shrinks
/// with the step size. If a trajectory can be trapped in one of several closed sets of states, d
/// covers them all while a seed sees only one, and there is a warning.
///
/// `epsilon_greedy` breaks ties at random. Each agent steers its own episodes, but the agents of a
/// seed explore at the same steps. There is no fixed d, and so there are no twins and no θ*.
struct Trajectory {
  static constexpr std::string_view type = "trajectory";
  static constexpr std::string_view about = "episodes under a policy, learnt from in order";

  Behaviour behaviour{};

  void declare(Parameters& parameters);
};

/// For each sample, one step of a trajectory is taken and stored, and one of the latest steps is
/// drawn. The twins are those of the trajectory. A stored step takes 16 bytes with a model, and
/// about 200 without.
struct Replay {
  static constexpr std::string_view type = "replay";
  static constexpr std::string_view about = "uniform draws from a buffer of the latest steps";

  Count capacity = 10'000;
  Behaviour behaviour{};

  void declare(Parameters& parameters);
};

/// The twins run on the log's empirical model, in which d is each pair's share of the rows and each
/// vector that occurs is one state. So θ* is the fixed point of the data, while Q* and policy
/// values refer to the environment, if there is one. A log from a file needs no environment, and
/// the box of its coordinates is then the least one around its states. A row that takes an action
/// which the environment lacks is refused.
///
/// With `missing`, a target policy is over the logged actions only, while Q* keeps all those of the
/// environment.
struct Dataset {
  static constexpr std::string_view type = "dataset";
  static constexpr std::string_view about = "uniform draws from a log, read or collected once";

  Table file{};
  std::optional<Count> size{};
  Count seed = 0;
  Behaviour behaviour{};
  /// "unavailable" if a state lacks the actions that the log never takes in it.
  std::string missing{};
  /// The file's own names for its columns, as a YAML map such as "{state: today}".
  std::string columns{};

  void declare(Parameters& parameters);
};

/// A policy to evaluate. Its mean then takes the place of the max in every agent's target. Give the
/// name "uniform", or a table of state, action and probability. With neither, agents learn Q*.
struct TargetPolicy {
  std::string name{};
  Table table{};

  explicit operator bool() const { return !name.empty() || table; }
  void declare(Parameters& parameters);
};

using Sampling = std::variant<Iid, Trajectory, Replay, Dataset>;

}  // namespace qtarget
