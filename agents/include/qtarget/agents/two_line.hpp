// The agent `two_line`: a two-timescale recursion in the target θ̄ and a correction w.
#pragma once

#include "qtarget/agent.hpp"

namespace qtarget {

/// The λ-target without an inverse or a draw (Algorithms 5 and 6): w tracks αM⁻¹g, and θ̄ += βw.
struct TwoLine {
  static constexpr std::string_view type = "two_line";
  static constexpr std::string_view about = "the λ-target as a recursion in w and θ";

  std::optional<double> alpha{};
  double lambda = 0.9;
  std::optional<double> eta{};
  std::optional<double> beta{};
  Count inner_steps = 1;

  void declare(Parameters& parameters);
  static const detail::AgentType& definition();
};

}  // namespace qtarget
