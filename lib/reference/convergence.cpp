#include "reference/convergence.hpp"

#include "reference/projected_equation.hpp"
#include "reference/value_size.hpp"

namespace qtarget::detail {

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
  // Far from a fixed point the residual is large too, which saves the linear solves.
  if (!(equation.relative_residual(point) <= 100 * agreement_tolerance)) return false;
  point = equation.polish(std::move(point));
  return agrees_with(point.z) && equation.relative_error(point) <= agreement_tolerance;
}

}  // namespace qtarget::detail
