// Projection onto a polyhedron as least-distance programming, which reduces to nonnegative least
// squares (Lawson and Hanson, "Solving Least Squares Problems", chapter 23).
#include "linalg/polyhedron.hpp"

#include <algorithm>
#include <vector>

namespace qtarget::detail {
namespace {

/// Each bound is relaxed by this share of its terms, so that rounding cannot empty a flat set.
constexpr double bound_slack = 1e-13;
/// In a problem scaled to size 1, a gradient or a squared residual below this is rounding.
constexpr double least_squares_noise = 1e-14;

/// The residual a·u − b at the u ≥ 0 that makes it shortest, by the active-set method.
Vector nonnegative_residual(const Matrix& a, const Vector& b) {
  std::vector<Eigen::Index> used;
  Vector u = Vector::Zero(a.cols());
  Vector residual = -b;
  for (Eigen::Index round = 0; round < 3 * a.cols(); ++round) {
    Vector descent = -transposed_product(a, residual);
    for (const auto column : used) descent[column] = 0;
    Eigen::Index steepest = 0;
    if (descent.maxCoeff(&steepest) <= least_squares_noise) break;
    used.push_back(steepest);
    for (bool blocked = true; blocked && !used.empty();) {
      Matrix part(a.rows(), std::ssize(used));
      for (Eigen::Index k = 0; k < part.cols(); ++k) part.col(k) = a.col(used[k]);
      const auto best = solve_linear(transposed_product(part, part), transposed_product(part, b));
      if (!best) return residual;
      // Move towards the unconstrained optimum until the first coefficient reaches 0.
      double share = 1;
      Eigen::Index first = -1;
      for (Eigen::Index k = 0; k < part.cols(); ++k) {
        const double now = u[used[k]], wanted = (*best)(k, 0);
        if (wanted >= 0 || now / (now - wanted) >= share) continue;
        share = now / (now - wanted);
        first = k;
      }
      for (Eigen::Index k = 0; k < part.cols(); ++k) {
        u[used[k]] = k == first ? 0 : u[used[k]] + share * ((*best)(k, 0) - u[used[k]]);
      }
      blocked = first >= 0;
      if (blocked) used.erase(used.begin() + first);
    }
    residual = product(a, u) - b;
  }
  return residual;
}

}  // namespace

std::optional<Vector> Polyhedron::nearest(const Vector& z) const {
  Vector t = transposed_product(basis, z - origin);
  const Eigen::Index size = t.size();
  Vector violation = bounds - product(normals, t);
  violation.array() -= bound_slack * (bounds.array().abs() + t.norm());
  const double scale = violation.size() > 0 ? violation.maxCoeff() : 0;
  if (scale > 0) {
    Matrix system(size + 1, violation.size());
    system.topRows(size) = normals.transpose();
    system.row(size) = violation.transpose() / scale;
    for (Eigen::Index k = 0; k < system.cols(); ++k) system.col(k).normalize();
    const Vector residual = nonnegative_residual(system, Vector::Unit(size + 1, size));
    if (residual.squaredNorm() <= least_squares_noise) return std::nullopt;
    t -= scale / residual[size] * residual.head(size);
  }
  return Vector(origin + product(basis, t));
}

}  // namespace qtarget::detail
