// The agent `averaged`, which computes the mean effect of a geometric period from each batch.
#pragma once

#include "qtarget/agent.hpp"

namespace qtarget {

/// The λ-target in closed form (Algorithm 4): θ̄ += αM⁻¹g, with G and g averaged over a batch. It
/// moves θ̄ only in the directions that the batch spans.
struct Averaged {
  static constexpr std::string_view type = "averaged";
  static constexpr std::string_view about = "the λ-target in closed form, on each batch";

  std::optional<double> alpha{};
  double lambda = 0.9;

  void declare(Parameters& parameters);
  static const detail::AgentType& definition();
};

}  // namespace qtarget
