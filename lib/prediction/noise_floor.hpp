// Predicts the mean squared error at which a constant-step agent settles, without sampling.
//
// With the greedy policy held at that of θ*, the agent is a linear stochastic approximation with
// additive and multiplicative noise. Its stationary covariance X solves a generalised Lyapunov
// equation X = L(Q + N(X)). Here Q is the additive noise, N gives the multiplicative noise of a
// covariance, and L solves the ordinary Lyapunov equation. X is summed as the Neumann series LQ +
// LNLQ + …, which converges exactly if the agent is stable in mean square.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "check/linear_rule.hpp"
#include "reference/projection.hpp"

namespace qtarget::detail {

struct NoiseFloor {
  double mse = unknown;  ///< The stationary E‖θ̄ − θ*‖².
  std::string note{};    ///< Why it is not known, or not to be trusted.
  std::vector<std::string> warnings{};

  static constexpr const char* unstable_note = "the sampled agent is not stable in mean square";
  bool unstable_in_mean_square() const { return note == unstable_note; }
};

/// The floor of a constant-step rule under i.i.d. sampling, with the greedy policy held at θ*'s.
/// `batch` may be `full_batch`, and `fixed_point` is in the projection's coordinates. The work is
/// bounded and reproducible. `poll` is called a few times a second, and may throw Cancelled.
NoiseFloor noise_floor(const Projection& projection, const Vector& fixed_point,
                       const LinearRule& rule, const Clock& clock, Count batch,
                       const std::function<void()>& poll = {});

}  // namespace qtarget::detail
