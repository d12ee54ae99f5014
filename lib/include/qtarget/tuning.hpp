// What `tune` searched, and what it found. The members are named as in the `tuning` block of
// summary.json.
#pragma once

#include <string>
#include <vector>

#include "qtarget/numbers.hpp"

namespace qtarget {

/// One parameter that was searched.
struct TunedParameter {
  std::string name{};     ///< The parameter's name.
  double from = unknown;  ///< The lower end of its range.
  double to = unknown;    ///< The upper end.
  std::string scale{};    ///< "linear", "log", or "log_complement" for the logarithm of 1 − x.
  bool left_out = false;  ///< Whether `tune` chose the range, for a step size that was left out.
  double best = unknown;  ///< The value that won.
  std::string edge{};     ///< "lower" or "upper" if `best` lies at that end of the range.
  std::vector<double> values{};  ///< Its value in each trial.
};

/// The search for one agent's setting. A trial trains one setting on a few seeds.
struct TunedAgent {
  std::string name{};                        ///< The agent's name.
  std::vector<TunedParameter> parameters{};  ///< The parameters that were searched.
  /// The score of each trial, to four digits. It is unknown where a seed diverged.
  std::vector<double> scores{};
  /// How many of the last trials used `final_seeds`. One of them won.
  Count finalists = 0;
  Count runs = 0;                ///< The seeds of all the trials together.
  bool predicted_guess = false;  ///< Whether the search began where the predicted error is least.
};

/// What `tune` searched.
struct Tuning {
  std::string measure{};         ///< The score that it improved.
  std::string over{};            ///< "final" or "area".
  Count runs_per_parameter = 0;  ///< The budget. A run is one setting on one seed.
  /// The seeds of a trial that is no finalist. All those trials share them.
  Count seeds = 0;
  Count final_seeds = 0;             ///< The seeds of a finalist.
  std::vector<TunedAgent> agents{};  ///< The agents that had something to search.
};

}  // namespace qtarget
