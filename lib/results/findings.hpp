// The findings: the sentences that stand under the table and at the top of a report.
//
// Each is a claim with a precondition on the result, and is left out where that does not hold.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "qtarget/result.hpp"

namespace qtarget::detail {

/// What the findings know of the model, beyond what the result holds.
struct ModelFacts {
  /// Whether Φθ* equals Q* at every pair, relative to that pair's own value.
  bool fixed_point_is_optimal = false;

  struct Floor {
    double mse = unknown;  ///< NaN where the agent is unstable at θ*, or no floor is known.
    /// False where nearly tied actions may change the greedy policy, which the prediction takes as
    /// fixed.
    bool reliable = false;
  };
  /// The predicted floor of an agent with one parameter changed. Without it, there is no advice.
  std::function<Floor(std::size_t agent, std::string_view parameter, double value)> floor_with{};
  /// The agents, by position, that are not stable in mean square although their twins are.
  std::vector<std::size_t> unstable_in_mean_square{};
};

std::vector<std::string> findings(const Result& result, const ModelFacts& model = {});

}  // namespace qtarget::detail
