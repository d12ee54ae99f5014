// The agent `regularized`, which fits the bootstrapped targets of each batch by ridge regression.
#pragma once

#include "qtarget/agent.hpp"

namespace qtarget {

/// Fitted Q-iteration by ridge regression. Its fixed point solves g(θ) = ridge·θ, and is not θ*. A
/// weight that is missing from a batch is set to 0. Only the part of θ₀ that no batch can reach
/// stays as it is, whereas the option `ridge` of the other agents shrinks that too.
struct Regularized {
  static constexpr std::string_view type = "regularized";
  static constexpr std::string_view about = "projected iteration with a ridge, on each batch";

  std::optional<double> ridge{};

  void declare(Parameters& parameters);
  static const detail::AgentType& definition();
};

}  // namespace qtarget
