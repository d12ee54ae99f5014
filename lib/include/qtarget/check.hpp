// Tests that an environment behaves as its spaces and its model declare. check_experiment.hpp adds
// the tests of the paper's assumptions.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "qtarget/environment.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget {

struct CheckOptions {
  Count samples = 2'000'000;  ///< Transitions drawn for the test against the model.
  Count seed = 0;
  /// The chance, over all pairs together, of failing a simulator that follows its model.
  double significance = 1e-4;

  void declare(Parameters& parameters);
};

/// The result of one test.
struct Finding {
  enum class Status { passed, warning, failed, skipped };

  std::string name;  ///< One word, such as "states" or "transitions".
  Status status = Status::passed;
  std::string detail{};  ///< What was seen, on one line.
};

/// "passed", "warning", "failed" or "skipped".
std::string_view name_of(Finding::Status status);

struct CheckReport {
  /// The pair whose samples fit the model least.
  struct WorstPair {
    Index state = 0;
    Index action = 0;
    double p_value = 1;  ///< Corrected for the number of tests.
  };

  std::vector<Finding> findings{};
  std::optional<WorstPair> worst_pair{};

  /// Whether nothing failed. A warning is no failure.
  bool passed() const;
};

/// Reports the findings `states` and `rewards` (they are in range and finite), `repeatable` (the
/// same seed gives the same run), and `transitions` and `starts` (the samples agree with the
/// model). An exception from the simulator becomes a failed finding.
CheckReport check_environment(const Environment& environment, const CheckOptions& options = {});

}  // namespace qtarget
