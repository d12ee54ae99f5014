#include "linalg/algebra.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace qtarget::detail {
namespace {

/// A matrix counts as singular where its least pivot is below this share of its largest, times its
/// size. The rounding errors of the elimination alone can leave a pivot that large.
constexpr double singular_pivot_ratio = 8 * std::numeric_limits<double>::epsilon();

}  // namespace

double largest_magnitude(std::span<const double> x) {
  double largest = 0;
  for (const double entry : x) {
    if (std::isnan(entry)) return entry;
    largest = std::max(largest, std::abs(entry));
  }
  return largest;
}

Matrix product(const Matrix& a, const Matrix& b) { return a * b; }

Matrix transposed_product(const Matrix& a, const Matrix& b) { return product(a.transpose(), b); }

SymmetricEigen symmetric_eigen(const Matrix& a) {
  if (a.size() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(a);
  if (solver.info() == Eigen::Success && !solver.eigenvalues().hasNaN()) {
    return {solver.eigenvalues(), solver.eigenvectors()};
  }
  if (Matrix(a.triangularView<Eigen::Lower>()).allFinite()) return jacobi_eigen(a);
  const double nan = std::numeric_limits<double>::quiet_NaN();
  return {Vector::Constant(a.rows(), nan), Matrix::Constant(a.rows(), a.rows(), nan)};
}

SymmetricEigen jacobi_eigen(const Matrix& a) {
  const auto n = a.rows();
  Matrix rotated = a.selfadjointView<Eigen::Lower>();
  Matrix vectors = Matrix::Identity(n, n);
  const double noise = std::numeric_limits<double>::epsilon() *
                       largest_magnitude({rotated.data(), static_cast<std::size_t>(a.size())});
  // Each rotation lowers the sum of the squares outside the diagonal by at least noise², so the
  // loop ends.
  for (bool turned = true; turned;) {
    turned = false;
    for (Eigen::Index j = 1; j < n; ++j) {
      for (Eigen::Index i = 0; i < j; ++i) {
        if (!(std::abs(rotated(i, j)) > noise)) continue;
        Eigen::JacobiRotation<double> rotation;
        rotation.makeJacobi(rotated, i, j);
        rotated.applyOnTheLeft(i, j, rotation.adjoint());
        rotated.applyOnTheRight(i, j, rotation);
        rotated(i, j) = rotated(j, i) = 0;
        vectors.applyOnTheRight(i, j, rotation);
        turned = true;
      }
    }
  }
  std::vector<Eigen::Index> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Eigen::Index i) { return rotated(i, i); });
  SymmetricEigen sorted{Vector(n), Matrix(n, n)};
  for (Eigen::Index k = 0; k < n; ++k) {
    sorted.values[k] = rotated(order[k], order[k]);
    sorted.vectors.col(k) = vectors.col(order[k]);
  }
  return sorted;
}

std::optional<Matrix> solve_linear(const Matrix& a, const Matrix& b) {
  if (a.size() == 0) return b;
  const Eigen::PartialPivLU<Matrix> lu(a);
  const Vector pivots = lu.matrixLU().diagonal().cwiseAbs();
  const double noise = singular_pivot_ratio * static_cast<double>(a.rows());
  if (!(pivots.minCoeff() > noise * pivots.maxCoeff())) return std::nullopt;
  Matrix x = lu.solve(b);
  if (!x.allFinite()) return std::nullopt;
  return x;
}

}  // namespace qtarget::detail
