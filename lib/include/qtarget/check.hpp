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

/// The size and the strictness of the test of a simulator against its model.
struct CheckOptions {
  Count samples = 2'000'000;  ///< Transitions drawn for the test against the model.
  Count seed = 0;             ///< Picks the samples.
  /// The chance, over all pairs together, of failing a simulator that follows its model.
  double significance = 1e-4;

  void declare(Parameters& parameters);
};

/// The result of one test.
struct Finding {
  enum class Status { passed, warning, failed, skipped };

  std::string name;                ///< One word, such as "states" or "transitions".
  Status status = Status::passed;  ///< `passed`, `warning`, `failed` or `skipped`.
  std::string detail{};            ///< What was seen, on one line.
};

/// "passed", "warning", "failed" or "skipped".
std::string_view name_of(Finding::Status status);

/// What `check` finds. Its JSON also has `passed`.
struct CheckReport {
  /// The pair whose samples fit the model least.
  struct WorstPair {
    Index state = 0;   ///< The number of its state.
    Index action = 0;  ///< The number of its action.
    /// Its p-value, corrected for the number of tests.
    double p_value = 1;
  };

  std::vector<Finding> findings{};        ///< The result of each test.
  std::optional<WorstPair> worst_pair{};  ///< The pair whose samples fit the model least.

  /// Whether nothing failed. A warning is no failure.
  bool passed() const;
};

/// Reports the findings `states` and `rewards` (they are in range and finite), `repeatable` (the
/// same seed gives the same run), and `transitions` and `starts` (the samples agree with the
/// model). An exception from the simulator becomes a failed finding.
///
/// The count of each outcome of each pair gets an exact binomial test, with Bonferroni's
/// correction. Among 100 pairs, the defaults detect a probability that is off by about 0.025. A
/// pair gets at least 200 draws, so of a large model only a random part is tested. A reward must
/// match one of the model's to six digits. Noisy rewards have their mean tested instead, by an
/// empirical Bernstein bound, and get a warning, because training draws the model's rewards. An
/// environment with hidden state is tested on the pairs that a uniform policy visits, at an
/// approximate significance.
CheckReport check_environment(const Environment& environment, const CheckOptions& options = {});

}  // namespace qtarget
