// The first two moments of the TD error δ = r + γV(s′) − Q(s, a), where the weights are Gaussian.
#pragma once

#include <functional>

#include "prediction/moment_model.hpp"
#include "prediction/weight_covariance.hpp"

namespace qtarget::detail {

struct TdMoments {
  Vector by_transition;     ///< E[δ] on each transition, times its mass.
  Vector mean;              ///< d·E[δ] for each pair.
  Vector square;            ///< d·E[δ²] for each pair.
  double spread_share = 0;  ///< The share of E[δ²] that is due to the spread of the weights.
};

/// `q` and `values` belong to the stretch's mean, and `cross` gives the covariance of Q(s, a) with
/// V(s′) on a transition that does not terminate.
TdMoments td_moments(const MomentModel& model, const Stretch& stretch, const Vector& q,
                     const Matrix& q_covariance, const MaxMoments& values,
                     const std::function<double(const MomentModel::Transition&)>& cross);

}  // namespace qtarget::detail
