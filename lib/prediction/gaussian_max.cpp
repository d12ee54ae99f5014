#include "prediction/gaussian_max.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace qtarget::detail {
namespace {

/// An action that trails by this many standard deviations is best with a chance of 3e-7, and is
/// left out.
constexpr double hopeless_gap = 5;

/// A gap's variance is rounding if it is below this share of the variances of its two ends. The two
/// actions then have the same features, and a switch between them changes nothing.
constexpr double negligible_gap_variance = 1e-12;

void max_of_state(Index state, Index actions, const Vector& q, const Matrix& covariance,
                  MaxMoments& moments) {
  const Index first = state * actions;
  auto chance = moments.chance.segment(first, actions);
  Index best = 0;
  double mean = q.segment(first, actions).maxCoeff(&best);
  double variance = q_variance(covariance, first + best);
  chance[best] = 1;
  for (Index action = 0; action < actions; ++action) {
    if (action == best) continue;
    const double own = q_variance(covariance, first + action);
    const double shared = covariance.rows() == 1 ? 0 : chance.dot(covariance.col(first + action));
    const double gap = mean - q[first + action], gap_variance = variance + own - 2 * shared;
    if (!(hopeless_gap * hopeless_gap * gap_variance > gap * gap)) continue;
    if (gap_variance <= negligible_gap_variance * (variance + own)) continue;

    const double deviation = std::sqrt(gap_variance), z = gap / deviation;
    const double overtakes = std::erfc(z / std::numbers::sqrt2) / 2;
    const double density = std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
    // Both moments are taken about the old mean, so that large Q-values do not cancel.
    const double excess = deviation * density - gap * overtakes;
    const double square = (1 - overtakes) * variance + overtakes * own - gap * excess;
    mean += excess;
    variance = std::max(0.0, square - excess * excess);
    chance *= 1 - overtakes;
    chance[action] = overtakes;
  }
  moments.mean[state] = mean;
  moments.variance[state] = variance;
}

}  // namespace

void gaussian_max(Index actions, const Vector& q, const Matrix& covariance, MaxMoments& moments) {
  const auto states = static_cast<Index>(q.size() / actions);
  moments.mean.setZero(states + 1);
  moments.variance.setZero(states + 1);
  moments.chance.setZero(q.size());
  for (Index state = 0; state < states; ++state) {
    max_of_state(state, actions, q, covariance, moments);
  }
}

Vector state_maxima(Index actions, const Vector& q) {
  const auto states = q.size() / actions;
  Vector values = Vector::Zero(states + 1);
  for (Eigen::Index state = 0; state < states; ++state) {
    values[state] = q.segment(state * actions, actions).maxCoeff();
  }
  return values;
}

}  // namespace qtarget::detail
