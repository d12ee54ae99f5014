#include "linalg/bicgstab.hpp"

#include <cmath>
#include <utility>

#include "qtarget/random.hpp"

namespace qtarget::detail {

Vector approach_solution(const LinearMap& a, const Vector& b, double reduction, int iterations) {
  const auto size = b.size();
  const double unit = largest_magnitude(span_of(b));
  Vector x = Vector::Zero(size);
  if (!(unit > 0)) return x;
  // The usual shadow is b itself, which breaks down at once where the rewards are sparse.
  Random random(0);
  Vector shadow(size);
  for (Eigen::Index i = 0; i < size; ++i) shadow[i] = static_cast<double>(random() >> 11) * 0x1p-53;

  Vector residual = b / unit;
  Vector direction = residual;
  Vector best = x;
  Vector along(size);
  Vector across(size);
  double least = residual.squaredNorm();
  const double goal = reduction * reduction * least;
  double rho = shadow.dot(residual);
  for (int k = 0; k < iterations && least > goal; ++k) {
    a(direction, along);
    const double alpha = rho / shadow.dot(along);
    residual -= alpha * along;
    a(residual, across);
    const double curvature = across.squaredNorm();
    const double omega = curvature > 0 ? across.dot(residual) / curvature : 0;
    x += alpha * direction + omega * residual;
    residual -= omega * across;
    const double squares = residual.squaredNorm();
    if (!std::isfinite(squares)) break;
    if (squares < least) {
      least = squares;
      best = x;
    }
    const double previous = std::exchange(rho, shadow.dot(residual));
    direction = residual + (rho / previous) * (alpha / omega) * (direction - omega * along);
  }
  return unit * best;
}

}  // namespace qtarget::detail
