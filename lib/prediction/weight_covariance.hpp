// Carries the covariance Σ of an agent's weights along a run. Per boundary it follows
//     dΣ = KJΣ + ΣJᵀK + N,
// where K holds the agent's gains, J = B − G is the slope of the mean residual, and N is the noise
// of a period. G and K are diagonal, so the exponential Euler method takes them exactly, and holds
// B·Σ and N constant over a step. Where its steps would be too long, the full covariance takes
// implicit ones, by approximate factorisation. Both methods have the equation's stationary point.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "prediction/moment_model.hpp"
#include "prediction/period_response.hpp"

namespace qtarget::detail {

/// How the samples depend on each other.
struct SampleOrder {
  bool along_trajectory = false;
  std::optional<Count> time_limit{};
  std::optional<Count> replay_capacity{};
};

/// The variance of a draw from a replay buffer about the buffer's mean, as a share of a sample's.
inline double draw_share(Count capacity) { return 1 - 1 / static_cast<double>(capacity); }

/// A stretch of a run, over which the noise and the slope are held constant.
struct Stretch {
  const PeriodResponse& response;
  const Vector& mean;  ///< Of θ̄, half way through.
  double boundaries;
  Count steps;            ///< Into how many it is cut.
  double period;          ///< The mean number of updates in a period.
  double batch;           ///< Infinite for a full batch.
  double samples_before;  ///< Its middle, counted from the start of the run.
  bool fixed_boundaries;  ///< Whether the run counts boundaries, so that its updates are random.

  /// The mean age of a sample that is drawn from a replay buffer, in updates.
  double replay_age(Count capacity) const {
    return std::min(static_cast<double>(capacity), samples_before) / 2 / batch;
  }
};

class WeightCovariance {
 public:
  virtual ~WeightCovariance() = default;

  /// Returns the share of E[δ²] that is due to the spread of the weights.
  virtual double advance(const Stretch& stretch, const std::function<void()>& poll) = 0;
  /// The diagonal of Σ.
  virtual Vector variances() const = 0;
  /// The covariance of the Q-values of each state, as `gaussian_max` reads it.
  virtual const Matrix& q_covariance() const = 0;

  /// The operations of a stretch apart from its steps, and those of one step.
  virtual double stretch_cost() const = 0;
  virtual double step_cost() const = 0;
};

/// All of Σ. The model must outlive it.
std::unique_ptr<WeightCovariance> full_covariance(const MomentModel& model, SampleOrder order);
/// The diagonal of Σ alone, for tabular features.
std::unique_ptr<WeightCovariance> diagonal_covariance(const MomentModel& model, SampleOrder order);

}  // namespace qtarget::detail
