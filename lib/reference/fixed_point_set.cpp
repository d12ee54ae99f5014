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

double FixedPointSet::twin_error(const Vector& z) const {
  const auto point = found_.nearest_or_fitted(z);
  return point ? (z - *point).norm() : unknown;
}

double FixedPointSet::squared_error(std::span<const double> theta) const {
  // Weights can be compared directly only if G has full rank. Otherwise they are projected first,
  // since a trajectory's early steps, through states that it never sees again, can leave the range.
  if (projection_.rank() == std::ssize(theta) && found_.continua.empty()) {
    return nearest(weights_, theta);
  }
  return squared_error(projection_.gram().coordinates(theta));
}

}  // namespace qtarget::detail
