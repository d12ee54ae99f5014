// The problems of an experiment that has many: how a config's `problems` and its lists of numbers
// expand into `Experiment::problems`, and how one of those becomes an experiment of its own.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/node.hpp"
#include "qtarget/experiment.hpp"
#include "qtarget/registry.hpp"

namespace qtarget::detail {

/// With this many, a resolved config that has tuned agents for each is still small enough to read.
inline constexpr Count most_problems = 10'000;

/// Collects the lists that make a grid of problems, as the sections of a config are read.
class ProblemGrid {
 public:
  /// Takes each list of numbers out of a section, and leaves its first item there. `parameters` are
  /// those of the section's type, and `key` is empty at the top of the config.
  void take_lists(Node& section, const std::string& key, const Parameters& parameters);

  /// Every combination of the lists, the last list varying fastest, and for each of those the
  /// instances or the entries that the config's `problems` gives. `experiment` is the rest of it,
  /// and `agent_entries` has for each of its agents the entry of `agents` that gave it.
  std::vector<ParameterValues> problems(const Node& config, const Experiment& experiment,
                                        std::span<const std::size_t> agent_entries) const;

 private:
  /// Each element of an axis sets one key.
  std::vector<std::vector<ParameterValues>> axes_;
};

/// The `Experiment::build_environment` of a config whose environment has this type and options.
decltype(Experiment::build_environment) environment_builder(EnvironmentType type);

/// The experiment with these values set, and without its `problems`. Its environment is not built
/// again. Throws InputError for an unknown key, or a value that is out of range.
Experiment with_values(const Experiment& experiment, const ParameterValues& values);

/// One of `experiment.problems`, with its environment.
Experiment problem_number(const Experiment& experiment, std::size_t number);

/// The value of the key `problems` that reads back as these.
Node problems_node(const std::vector<ParameterValues>& problems);

}  // namespace qtarget::detail
