#include "linalg/bicgstab.hpp"

#include <cmath>
#include <utility>

#include "qtarget/random.hpp"

namespace qtarget::detail {

Vector bicgstab(const LinearMap& a, const Vector& b, double reduction, int iterations) {
  const auto size = b.size();
  const double unit = largest_magnitude(span_of(b));
  Vector x = Vector::Zero(size);
  if (!(unit > 0)) return x;
  // The shadow residual is usually b itself, but the method then breaks down at once where b is
  // sparse, as rewards often are. A random vector avoids that.
  Random random(0);
  Vector shadow(size);
  for (Eigen::Index i = 0; i < size; ++i) shadow[i] = static_cast<double>(random() >> 11) * 0x1p-53;

  Vector residual = b / unit;
  Vector direction = residual;
  Vector best = x;
  Vector a_direction(size);
  Vector a_residual(size);
  double least = residual.squaredNorm();
  const double enough = reduction * reduction * least;
  double rho = shadow.dot(residual);
  for (int k = 0; k < iterations && least > enough; ++k) {
    a(direction, a_direction);
    const double alpha = rho / shadow.dot(a_direction);
    residual -= alpha * a_direction;
    a(residual, a_residual);
    const double image_squares = a_residual.squaredNorm();
    const double omega = image_squares > 0 ? a_residual.dot(residual) / image_squares : 0;
    x += alpha * direction + omega * residual;
    residual -= omega * a_residual;
    const double squares = residual.squaredNorm();
    if (!std::isfinite(squares)) break;
    if (squares < least) {
      least = squares;
      best = x;
    }
    const double previous = std::exchange(rho, shadow.dot(residual));
    direction = residual + (rho / previous) * (alpha / omega) * (direction - omega * a_direction);
  }
  return unit * best;
}

}  // namespace qtarget::detail
