#include "reference/twin_watch.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <limits>

namespace qtarget::detail {
namespace {

double largest(const Vector& x) { return largest_magnitude(span_of(x)); }

double largest_feature_norm(const FeatureTable& features) {
  double most = 0;
  for (Index row = 0; row < features.rows(); ++row) {
    double squares = 0;
    features.for_each(row, [&](Index, double value) { squares += value * value; });
    most = std::max(most, squares);
  }
  return std::sqrt(most);
}

}  // namespace

DivergenceWatch::DivergenceWatch(const Projection& projection, double limit)
    : projection_(projection), limit_(limit) {
  const double room =
      limit / largest_feature_norm(projection.features()) - projection.held().norm();
  safe_squares_ = std::min(room * std::abs(room), std::numeric_limits<double>::max());
}

bool DivergenceWatch::measure(const Vector& z, double squares) {
  const Vector theta = projection_.weights(z);
  for (Index pair = 0; pair < projection_.model().pairs(); ++pair) {
    if (!(std::abs(projection_.features().dot(pair, span_of(theta))) <= limit_)) return true;
  }
  // The bound by ‖z‖ is loose, so the next pass waits until z has grown by 1%.
  safe_squares_ = std::min(1.02 * squares, std::numeric_limits<double>::max());
  return !z.allFinite();
}

LimitWatch::LimitWatch(const Projection& projection)
    : projection_(projection), least_size_(1e-30 * largest(projection.start())) {}

bool LimitWatch::at_limit(const Recursion& recursion, const Position& x, const Vector& backup,
                          Count boundary, Count remaining) {
  const double size = std::max(largest(x.target), least_size_);
  bool still = false;
  if (looked_ > 0) {
    // Steps below half a unit in the last place stall short of the solution, or cycle about it.
    const double moved = std::max(largest(x.target - seen_.target), largest(x.lag - seen_.lag));
    const double windows = static_cast<double>(remaining) / static_cast<double>(boundary - looked_);
    still = moved * std::max(windows, 1.0) <= 4 * DBL_EPSILON * size &&
            largest(recursion.change(x, backup).target) <= 1024 * DBL_EPSILON * size;
  }
  seen_ = x;
  looked_ = boundary;
  due_ = boundary + std::max<Count>(16, boundary / 8);
  return still || solves(recursion, x, backup, size);
}

// Rounding can also wander for ever, among weights that all solve the equation as well as any can.
bool LimitWatch::solves(const Recursion& recursion, const Position& x, const Vector& backup,
                        double size) const {
  const Vector& stiffness = recursion.stiffness();
  const Vector residual = backup - stiffness.cwiseProduct(x.target);
  const double rounding = 4 * DBL_EPSILON;
  if (!(largest(x.lag) <= 4 * rounding * size)) return false;
  if (largest(residual.cwiseQuotient(stiffness)) <= rounding * size) return true;
  // Where G is not diagonal, the rounding of the largest coordinate of b reaches all the others.
  return !projection_.gram().diagonal() && largest(residual) <= rounding * largest(backup) &&
         largest(residual.cwiseQuotient(stiffness)) <= 1e-10 * size;
}

}  // namespace qtarget::detail
