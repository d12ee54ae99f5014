#include "reference/fixed_point_set.hpp"

#include <cmath>

namespace qtarget::detail {
namespace {

double nearest(const std::vector<Vector>& points, std::span<const double> x) {
  double least = unknown;
  for (const Vector& point : points) least = std::fmin(least, (view_of(x) - point).squaredNorm());
  return least;
}

}  // namespace

FixedPointSet::FixedPointSet(const Projection& projection, double ridge, FixedPoints found)
    : projection_(projection), ridge_(ridge), found_(std::move(found)) {
  for (const Vector& z : found_.points) weights_.push_back(projection.weights(z));
}

std::optional<Vector> FixedPointSet::first() const {
  if (found_.points.empty()) return std::nullopt;
  return found_.points.front();
}

std::span<const double> FixedPointSet::only() const {
  return weights_.size() == 1 ? span_of(weights_.front()) : std::span<const double>();
}

double FixedPointSet::squared_error(const Vector& z) const {
  if (found_.continua.empty()) return nearest(found_.points, span_of(z));
  return (z - *found_.nearest(z)).squaredNorm();
}

/// Weights can be compared directly only if G has full rank. Otherwise they are projected first,
/// since a trajectory's early steps, through states that it never sees again, can leave the range.
bool FixedPointSet::compares_weights_directly() const {
  return projection_.rank() == projection_.gram().size() && found_.continua.empty();
}

double FixedPointSet::squared_error(std::span<const double> theta) const {
  if (compares_weights_directly()) return nearest(weights_, theta);
  return squared_error(projection_.gram().coordinates(theta));
}

FixedPointSet::SquaredErrors FixedPointSet::measure(const Vector& z,
                                                    const std::optional<Vector>& point) const {
  if (!point) return {};
  const Vector error = z - *point;
  return {error.squaredNorm(), error.cwiseAbs2().dot(projection_.gram().eigenvalues())};
}

FixedPointSet::SquaredErrors FixedPointSet::squared_errors(std::span<const double> theta) const {
  if (found_.points.empty()) return {};
  const Vector z = projection_.gram().coordinates(theta);
  SquaredErrors errors = measure(z, found_.nearest(z));
  // The plain error must not depend, even in its rounding, on whether the weighted one is taken.
  if (compares_weights_directly()) errors.plain = nearest(weights_, theta);
  return errors;
}

double FixedPointSet::weighting_cost() const {
  return compares_weights_directly() ? projection_.gram().transform_cost() : 0;
}

FixedPointSet::SquaredErrors FixedPointSet::twin_squared_errors(const Vector& z) const {
  return measure(z, found_.nearest_or_fitted(z));
}

}  // namespace qtarget::detail
