#include "linalg/arnoldi.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cfloat>
#include <numeric>

#include "qtarget/random.hpp"

namespace qtarget::detail {
namespace {

/// A vector that keeps less than this share of its length outside a basis lies in that basis's
/// span, up to rounding.
constexpr double independent_share = 64 * DBL_EPSILON;

/// Appends to orthonormal columns the part of `x` that lies outside them. Returns false if there is
/// none. The second pass of Gram-Schmidt removes what rounding left in the first.
bool append_orthonormal(Matrix& basis, Vector x) {
  const double length = x.norm();
  for (int pass = 0; pass < 2; ++pass) x -= basis * (basis.transpose() * x);
  if (!(x.norm() > independent_share * length)) return false;
  basis.conservativeResize(Eigen::NoChange, basis.cols() + 1);
  basis.rightCols<1>() = x.normalized();
  return true;
}

/// An orthonormal basis V of the search space, and its image AV. Residuals are computed from the
/// image, so they are true ones however inexact a restart was.
struct SearchSpace {
  Matrix basis;
  Matrix image;

  /// Adds x, Ax, A²x and so on, until the basis is full or spans an invariant subspace.
  void expand(const LinearMap& a, Vector x) {
    while (basis.cols() < krylov_dimension && append_orthonormal(basis, x)) {
      a(basis.rightCols<1>(), x);
      image.conservativeResize(Eigen::NoChange, basis.cols());
      image.rightCols<1>() = x;
    }
  }

  /// Keeps only the span of these combinations of the basis.
  void restrict_to(const std::vector<Matrix>& combinations) {
    Matrix kept(basis.cols(), 0);
    for (const Matrix& columns : combinations) {
      for (Eigen::Index j = 0; j < columns.cols(); ++j) append_orthonormal(kept, columns.col(j));
    }
    basis = product(basis, kept);
    image = product(image, kept);
  }
};

struct RitzPairs {
  std::complex<double> dominant;
  /// In order of falling modulus, until half of the basis is reached. A real eigenvalue has one
  /// column, and a conjugate pair has the real and imaginary parts of its vector.
  std::vector<Matrix> vectors{};
};

std::optional<RitzPairs> leading_pairs(const Matrix& projected) {
  const Eigen::EigenSolver<Matrix> solver(projected);
  if (solver.info() != Eigen::Success) return std::nullopt;
  const auto& values = solver.eigenvalues();
  std::vector<Eigen::Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](auto i) { return std::abs(values[i]); });
  // Eigen lists the member of a pair with the positive imaginary part first.
  RitzPairs pairs{.dominant = values[order[0]]};
  order.resize(std::min<std::size_t>(order.size(), krylov_dimension / 2));
  for (const Eigen::Index i : order) {
    if (values[i].imag() < 0) continue;
    const Matrix columns = solver.pseudoEigenvectors().middleCols(i, values[i].imag() > 0 ? 2 : 1);
    pairs.vectors.emplace_back(columns / columns.norm());
  }
  return pairs;
}

}  // namespace

std::optional<std::complex<double>> dominant_ritz_value(const LinearMap& a, Eigen::Index size,
                                                        double tolerance, int restarts) {
  Random random(0);
  Vector next(size);
  for (double& entry : next) entry = random.normal();

  SearchSpace space{Matrix(size, 0), Matrix(size, 0)};
  for (int restart = 0; restart <= restarts; ++restart) {
    space.expand(a, next);
    if (!space.image.allFinite()) return std::nullopt;
    const Matrix projected = transposed_product(space.basis, space.image);
    const auto pairs = leading_pairs(projected);
    if (!pairs) return std::nullopt;
    const Matrix& vector = pairs->vectors.front();
    const Matrix residual =
        product(space.image, vector) - product(space.basis, product(projected, vector));
    const double rounding = independent_share * projected.norm();
    if (residual.norm() <= tolerance * std::abs(pairs->dominant) + rounding) return pairs->dominant;
    // All Ritz vectors have their residuals in one direction, which continues the Krylov sequence.
    Eigen::Index longest = 0;
    residual.colwise().norm().maxCoeff(&longest);
    next = residual.col(longest);
    space.restrict_to(pairs->vectors);
  }
  return std::nullopt;
}

}  // namespace qtarget::detail
