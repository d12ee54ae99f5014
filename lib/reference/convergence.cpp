#include "reference/convergence.hpp"

#include "reference/projected_equation.hpp"
#include "reference/value_size.hpp"

namespace qtarget::detail {
namespace {

/// A point whose relative residual is above this cannot agree with any fixed point. The factor is a
/// margin, since the residual and the error are measured on slightly different scales.
constexpr double nearby_residual = 100 * agreement_tolerance;

}  // namespace

bool has_converged(const Projection& projection, double ridge, const Vector& z,
                   const FixedPoints& known) {
  const auto agrees_with = [&](const Vector& point) {
    return relative_change(projection, z - point, value_sizes(projection, point)) <=
           agreement_tolerance;
  };
  if (const auto point = known.nearest_or_fitted(z); point && agrees_with(*point)) return true;
  if (known.status == FixedPointStatus::unique || known.status == FixedPointStatus::none ||
      known.fit || !known.resolved) {
    return false;
  }
  ProjectedEquation equation(projection, ridge);
  ProjectedEquation::Point point = equation.at(z);
  // The residual is cheap, and saves the linear solves wherever z is far from every fixed point.
  if (!(equation.relative_residual(point) <= nearby_residual)) return false;
  point = equation.polish(std::move(point));
  return agrees_with(point.z) && equation.relative_error(point) <= agreement_tolerance;
}

}  // namespace qtarget::detail
