// The agent `pqvi`, which fits the bootstrapped targets of each batch by least squares.
#pragma once

#include "qtarget/agent.hpp"

namespace qtarget {

/// Projected Q-value iteration on each batch, which is fitted Q-iteration: θ̄ += G⁻¹g. A tabular
/// weight that is missing from a batch keeps its value.
struct Pqvi {
  static constexpr std::string_view type = "pqvi";
  static constexpr std::string_view about = "projected Q-value iteration, on each batch";

  static const detail::AgentType& definition();
};

}  // namespace qtarget
