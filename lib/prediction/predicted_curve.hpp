// Predicts an agent's sampled error along a whole run, from the model alone.
//
// The weights are taken to be Gaussian. Their mean follows the twin's recursion with E[max Q] in
// place of max E[Q], which is the bias of the max, and their covariance follows a Lyapunov
// equation. The run is cut into stretches that grow geometrically. In each, the mean goes half way,
// the covariance goes all the way, and the mean goes the rest (Strang splitting).
// docs/methods/prediction.md gives the assumptions and the measured error.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "prediction/weight_covariance.hpp"
#include "reference/fixed_point_set.hpp"

namespace qtarget::detail {

/// The parts of a mean squared error, in one norm.
struct PredictedSquares {
  double mean = 0;  ///< The squared error of the mean.
  double twin = 0;  ///< That of the twin, when it is run with the same long steps as the mean.
  double bias = 0;  ///< The squared distance between the two.
  double variance = 0;

  /// The whole. The long steps shift the mean and the twin alike, so the twin's part is replaced by
  /// its true error, unless that is NaN.
  double total(double twin_error = unknown) const;
  void archive(auto& archive) { archive(mean, twin, bias, variance); }
};

struct PredictedPoint {
  PredictedSquares plain{};
  PredictedSquares weighted{};  ///< In the norm of G.

  void archive(auto& archive) { archive(plain, weighted); }
};

struct PredictedCurve {
  /// One for each record, or fewer if the prediction ends early.
  std::vector<PredictedPoint> points{};
  std::string note{};  ///< Why it ends early, or is not to be trusted.

  void archive(auto& archive) { archive(points, note); }
};

struct PredictedRun {
  std::vector<Count> records{};   ///< The number of boundaries at each record, ascending.
  bool fixed_boundaries = false;  ///< Whether the run's length counts boundaries, and not samples.
  SampleOrder order{};
  /// The operations to aim for. A large problem takes more, since it needs some least number of
  /// steps, and a small one takes fewer.
  double work = 0;
};

/// Why no curve is predicted on a problem, whatever the agent, or else an empty string.
std::string prediction_limit(const Projection& projection);

/// The operations of a prediction whose `work` is 0. The problem must be within the limit.
double least_prediction_work(const Projection& projection, const SampleOrder& order);

/// The problem must be within the limit and have a fixed point. The agent must have a linear
/// sampled rule, with all its parameters set. `poll` may throw Cancelled.
PredictedCurve predict_curve(const Projection& projection, const FixedPointSet& fixed_points,
                             const Agent& agent, const PredictedRun& run,
                             const std::function<void()>& poll = {});

}  // namespace qtarget::detail
