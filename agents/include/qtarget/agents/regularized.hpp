// The agent `regularized`, which fits the bootstrapped targets of each batch by ridge regression.
#pragma once

#include "qtarget/agent.hpp"

namespace qtarget {

/// Fitted Q-iteration by ridge regression. Its fixed point solves g(θ) = ridge·θ, and is not θ*.
struct Regularized {
  static constexpr std::string_view type = "regularized";
  static constexpr std::string_view about = "projected iteration with a ridge, on each batch";

  std::optional<double> ridge{};

  void declare(Parameters& parameters);
  static const detail::AgentType& definition();
};

}  // namespace qtarget
