// An experiment, which is an environment, some agents and the options of a run, and the
// functions that run one: train, solve, compare, certify and tune.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "qtarget/agent.hpp"
#include "qtarget/environment.hpp"
#include "qtarget/feature_map.hpp"
#include "qtarget/result.hpp"
#include "qtarget/sampling.hpp"

namespace qtarget {

/// A config without its environment and its agents. Each member is named after its key.
struct RunOptions {
  double gamma = 0.99;
  Features features{};
  Sampling sampling{};
  std::optional<Count> samples{};
  std::optional<Count> boundaries{};
  Count seeds = 16;
  Count seed = 0;
  Count records = 200;
  std::vector<double> theta0{};
  Table theta0_file{};
  std::optional<Count> twin_boundaries{};
  double tolerance = 0.1;
  Count episodes = 10;
  std::optional<Count> episode_limit{};
  std::optional<Count> policy_records{};
  std::optional<double> twin_tolerance{};
  TargetPolicy target_policy{};
  std::string rank_by{};
  std::string rank_over{};
  std::optional<Count> tuning_seeds{};

  void declare(Parameters& parameters);
};

/// What a config describes. `load_config` makes one, and a program can fill one in.
struct Experiment {
  std::shared_ptr<const Environment> environment{};  ///< May be null with a dataset from a file.
  std::vector<Agent> agents{};
  RunOptions run{};

  /// Where the experiment came from, if it was read from a config. It is used to write the resolved
  /// config, and to give error messages a file and a line.
  struct Origin {
    std::optional<detail::AnyOptions> environment{};
    /// "grid.yaml:7" for a key such as "gamma", "run.theta0" or "agents[2].batch", where 2 counts
    /// the agents after grids are expanded.
    std::function<std::string(const std::string& key)> place{};
  } origin{};

  /// Makes it an experiment on many problems, each of which is this one with some numbers changed.
  /// A key is "gamma", "environment.NAME", "features.NAME" or "agents.NUMBER.NAME".
  std::vector<ParameterValues> problems{};
  /// Builds the environment of one of `problems`, and is needed if they change the environment.
  /// Several threads may call it at once.
  std::function<std::shared_ptr<const Environment>(const ParameterValues&)> build_environment{};
};

/// How far a run has come.
struct Progress {
  double done = 0;  ///< From 0 to 1.
  double seconds_left = unknown;
};

/// How a run is carried out. Only `seconds` can change the results.
struct Control {
  Count threads = 0;            ///< 0 is one for each core.
  std::filesystem::path out{};  ///< The folder for checkpoints and results. Empty: write nothing.
  bool resume = false;          ///< Go on from the checkpoint in `out`.
  bool overwrite = false;       ///< Replace a result in `out`.
  double seconds = 5;           ///< The time budget of `certify`, for each problem.
  /// Is called several times a second. Like the next two, it is called on the calling thread.
  std::function<void(const Progress&)> progress{};
  std::function<bool()> cancelled{};  ///< Once it is true, the run saves and throws Cancelled.
  std::function<void(const std::string&)> warn{};  ///< Gets each warning as soon as it is known.
};

/// Trains the sampled agents alone.
Result train(const Experiment& experiment, const Control& control = {});
/// Finds the fixed point θ*, runs the twins, and predicts the sampled errors without sampling.
Result solve(const Experiment& experiment, const Control& control = {});
/// Does both, and sets each sampled agent beside its twin.
Result compare(const Experiment& experiment, const Control& control = {});
/// Bounds the joint spectral radius of each twin, for about `control.seconds`.
Result certify(const Experiment& experiment, const Control& control = {});

/// Searches each agent's ranges, and the step sizes that it leaves out, on seeds of the search's
/// own. Then it runs `compare` on the best settings, or `train` where there are no twins.
Result tune(const Experiment& experiment, const Control& control = {});

/// Short forms of `compare`, for a program that needs no Control.
Result compare(const Environment& environment, const Agent& agent, const RunOptions& run = {});
Result compare(const Environment& environment, const std::vector<Agent>& agents,
               const RunOptions& run = {});

}  // namespace qtarget
