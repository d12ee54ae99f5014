#include "core/algebra.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <cmath>
#include <limits>

namespace qtarget::detail {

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
  return {solver.eigenvalues(), solver.eigenvectors()};
}

std::optional<Matrix> solve_linear(const Matrix& a, const Matrix& b) {
  if (a.size() == 0) return b;
  const Eigen::PartialPivLU<Matrix> lu(a);
  const Vector pivots = lu.matrixLU().diagonal().cwiseAbs();
  const double noise = 8 * std::numeric_limits<double>::epsilon() * static_cast<double>(a.rows());
  if (!(pivots.minCoeff() > noise * pivots.maxCoeff())) return std::nullopt;
  Matrix x = lu.solve(b);
  if (!x.allFinite()) return std::nullopt;
  return x;
}

}  // namespace qtarget::detail
