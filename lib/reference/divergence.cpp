#include "reference/divergence.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace qtarget::detail {
namespace {

/// A test costs a pass over the pairs, so the next one waits until ‖z‖² has grown by this factor.
constexpr double growth_between_tests = 1.02;

}  // namespace

bool has_diverged(std::span<const double> theta, double value_scale, double feature_norm,
                  const FeatureTable* features) {
  const double limit = divergence_factor * value_scale;
  // The norm is taken in units of the limit, so that its squares neither overflow nor underflow.
  const double bound = (view_of(theta) / limit).norm() * feature_norm;
  if (bound <= 1) return false;
  if (features == nullptr || !std::isfinite(bound)) return true;
  for (Index row = 0; row < features->rows(); ++row) {
    if (!(std::abs(features->dot(row, theta)) <= limit)) return true;
  }
  return false;
}

DivergenceTest::DivergenceTest(const Projection& projection, double value_scale)
    : projection_(projection),
      value_scale_(value_scale),
      feature_norm_(projection.largest_feature_norm()) {
  // The square keeps the radius's sign, so that no z is safe where the radius is negative.
  const double radius = limit() / feature_norm_ - projection.held().norm();
  safe_squares_ = std::min(radius * std::abs(radius), std::numeric_limits<double>::max());
}

bool DivergenceTest::test_weights(const Vector& z, double squares) {
  const Vector theta = projection_.weights(z);
  if (has_diverged(span_of(theta), value_scale_, feature_norm_, &projection_.features())) {
    return true;
  }
  safe_squares_ = std::min(growth_between_tests * squares, std::numeric_limits<double>::max());
  return false;
}

}  // namespace qtarget::detail
