// The covariance between the updates φδ of different steps of a trajectory.
//
// Its sum over all lags is F·Σ Pᵏ·fᵀ. Column s of F is the mean update on arriving in s, times the
// chance of that, and column s of f is the mean update on leaving s. P is the chain of the
// behaviour policy, with its restarts. The sum solves a Poisson equation, here by iteration from
// the last solution. Each lag is discounted by what the weights forget in one step, so a chain that
// mixes more slowly than the agent learns adds no more than it should.
#pragma once

#include "prediction/td_moments.hpp"

namespace qtarget::detail {

class TrajectoryNoise {
 public:
  /// The model must not be thinned, and must outlive it.
  TrajectoryNoise(const MomentModel& model, std::optional<Count> time_limit);

  /// Σ over the lags k ≥ 1 of (1 − lossᵢ)ᵏ·Cov(φᵢδ at step 0, φⱼδ at step k), plus its transpose.
  /// `residual` is the mean of φδ.
  Matrix lagged_covariance(const TdMoments& td, const Vector& residual, const Vector& loss);
  double cost() const;

 private:
  /// x·P, for a matrix with a column for each state.
  Matrix step(const Matrix& x) const;

  const MomentModel& model_;
  Vector visits_;        ///< The stationary chance of each state.
  ColumnMatrix chain_;   ///< P without the restarts.
  Vector termination_;   ///< The chance that a step from each state terminates.
  double continuation_;  ///< The share of the correlation that a time limit leaves at each step.
  Count sweeps_;         ///< The most iterations in one call.
  Matrix carried_;       ///< The discounted sum F·Σ Pᵏ.
};

}  // namespace qtarget::detail
