// Dense vectors and matrices, with their products, the symmetric eigendecomposition and the LU
// solve. Eigen's versions are slow to compile, so each is instantiated once, behind these
// functions.
#pragma once

#include <Eigen/Core>
#include <optional>
#include <span>
#include <vector>

namespace qtarget::detail {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

inline std::span<const double> span_of(const Vector& x) {
  return {x.data(), static_cast<std::size_t>(x.size())};
}
inline Eigen::Map<const Vector> view_of(std::span<const double> x) {
  return {x.data(), static_cast<Eigen::Index>(x.size())};
}
inline std::vector<double> to_std(const Vector& x) { return {x.data(), x.data() + x.size()}; }

/// max |xᵢ|: 0 for an empty vector, and NaN if any entry is.
double largest_magnitude(std::span<const double> x);

/// a·b and aᵀ·b.
Matrix product(const Matrix& a, const Matrix& b);
Matrix transposed_product(const Matrix& a, const Matrix& b);

struct SymmetricEigen {
  Vector values;   ///< Ascending.
  Matrix vectors;  ///< Orthonormal columns.
};
/// The eigendecomposition of the symmetric matrix with this lower triangle. If an entry is not
/// finite, every entry of the result is NaN.
SymmetricEigen symmetric_eigen(const Matrix& a);
/// The same for finite entries, by the cyclic Jacobi method. It is slow but always converges, so
/// `symmetric_eigen` falls back on it where the QR iteration fails.
SymmetricEigen jacobi_eigen(const Matrix& a);

/// Solves a·x = b by LU, or gives nothing where `a` is singular to working precision.
std::optional<Matrix> solve_linear(const Matrix& a, const Matrix& b);

}  // namespace qtarget::detail
