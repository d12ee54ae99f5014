#include "reference/twin_stopping.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <limits>

#include "reference/value_size.hpp"

namespace qtarget::detail {
namespace {

/// Whether |xᵢ| ≤ share·sizeᵢ for every entry of x, which may be empty.
bool is_within(const Vector& x, double share, const Vector& sizes) {
  return x.size() == 0 || (x.array().abs() <= share * sizes.array()).all();
}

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

DivergenceTest::DivergenceTest(const Projection& projection, double limit)
    : projection_(projection), limit_(limit) {
  const double room =
      limit / largest_feature_norm(projection.features()) - projection.held().norm();
  safe_squares_ = std::min(room * std::abs(room), std::numeric_limits<double>::max());
}

bool DivergenceTest::measure(const Vector& z, double squares) {
  const Vector theta = projection_.weights(z);
  for (Index pair = 0; pair < projection_.model().pairs(); ++pair) {
    if (!(std::abs(projection_.features().dot(pair, span_of(theta))) <= limit_)) return true;
  }
  // The bound by ‖z‖ is loose, so the next pass waits until z has grown by 1%.
  safe_squares_ = std::min(1.02 * squares, std::numeric_limits<double>::max());
  return !z.allFinite();
}

LimitTest::LimitTest(const Projection& projection)
    : projection_(projection),
      least_size_(1e-30 * projection.least_value() / largest_feature_norm(projection.features())) {}

Vector LimitTest::sizes_at(const Vector& z) const {
  const FeatureTable& features = projection_.features();
  if (features.layout() != Layout::tabular) {
    return projection_.gram().block_maxima(z).cwiseMax(least_size_);
  }
  // Half of the terms of a pair's equation make up its target, which is what gets rounded.
  const Vector theta = projection_.weights(z);
  const Vector terms = term_sizes(projection_.model(), projection_.gamma(), features,
                                  span_of(theta), greedy(features, span_of(theta)).values);
  return (0.5 * projection_.gram().coordinates(span_of(terms))).cwiseMax(least_size_);
}

bool LimitTest::at_limit(const Recursion& recursion, const Position& x, const Vector& backup,
                         Count boundary, Count remaining) {
  const Vector sizes = sizes_at(x.target);
  bool still = false;
  if (looked_ > 0) {
    // Steps below half a unit in the last place stall short of the solution, or cycle about it.
    const double windows = static_cast<double>(remaining) / static_cast<double>(boundary - looked_);
    const double share = 4 * DBL_EPSILON / std::max(windows, 1.0);
    still = is_within(x.target - seen_.target, share, sizes) &&
            is_within(x.lag - seen_.lag, share, sizes) &&
            is_within(recursion.change(x, backup).target, 1024 * DBL_EPSILON, sizes);
  }
  seen_ = x;
  looked_ = boundary;
  due_ = boundary + std::max<Count>(16, boundary / 8);
  return still || solves(recursion, x, backup, sizes);
}

// Rounding can also wander for ever, among weights that all solve the equation as well as any can.
bool LimitTest::solves(const Recursion& recursion, const Position& x, const Vector& backup,
                       const Vector& sizes) const {
  const Vector& stiffness = recursion.stiffness();
  const Vector residual = backup - stiffness.cwiseProduct(x.target);
  const double rounding = 4 * DBL_EPSILON;
  if (!is_within(x.lag, 4 * rounding, sizes)) return false;
  // The rounding of the largest coordinate of b reaches the others of its block of G.
  const auto step = residual.cwiseQuotient(stiffness).array().abs();
  const Vector spread = rounding * projection_.gram().block_maxima(backup);
  return (step <= rounding * sizes.array() ||
          (residual.array().abs() <= spread.array() && step <= 1e-10 * sizes.array()))
      .all();
}

}  // namespace qtarget::detail
