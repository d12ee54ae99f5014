#include "linalg/gram_range.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace qtarget::detail {
namespace {

/// Drops the eigenvalues that rounding alone could have made.
SymmetricEigen above_noise(SymmetricEigen all) {
  const auto size = all.values.size();
  const double noise =
      DBL_EPSILON * std::max(64.0, static_cast<double>(size)) * all.values[size - 1];
  const auto rank = (all.values.array() > noise).count();
  if (rank == size) return all;
  return {all.values.tail(rank), all.vectors.rightCols(rank)};
}

/// Turns columns i and j until they are orthogonal. False if they were already.
bool make_orthogonal(Matrix& factor, Eigen::Index i, Eigen::Index j) {
  const double left = factor.col(i).squaredNorm();
  const double right = factor.col(j).squaredNorm();
  const double overlap = factor.col(i).dot(factor.col(j));
  // Orthogonality relative to the lengths is too weak: the short column's entries for the large
  // features are tiny, and yet decide the Q-values.
  const double rounding = factor.col(i).cwiseAbs().dot(factor.col(j).cwiseAbs());
  if (std::abs(overlap) <= 4 * DBL_EPSILON * std::max(rounding, std::min(left, right)))
    return false;
  const double cotangent = (right - left) / (2 * overlap);
  const double tangent = 1 / (cotangent + std::copysign(std::hypot(1.0, cotangent), cotangent));
  const double cosine = 1 / std::hypot(1.0, tangent);
  for (Eigen::Index k = 0; k < factor.rows(); ++k) {
    const double x = factor(k, i);
    const double y = factor(k, j);
    factor(k, i) = cosine * (x - tangent * y);
    factor(k, j) = cosine * (y + tangent * x);
  }
  return true;
}

/// Finds the rank with every feature scaled to length 1, which gives G = LLᵀ. One-sided Jacobi on L
/// then keeps the relative accuracy of small eigenvalues (Demmel and Veselić, 1992).
SymmetricEigen graded_eigen(const Matrix& gram) {
  const Vector scale = gram.diagonal().cwiseSqrt();
  Matrix scaled = gram;
  for (Eigen::Index j = 0; j < gram.cols(); ++j) scaled.col(j).array() /= scale.array() * scale[j];
  auto [values, factor] = above_noise(symmetric_eigen(scaled));
  for (Eigen::Index j = 0; j < factor.cols(); ++j) {
    factor.col(j).array() *= scale.array() * std::sqrt(values[j]);
  }
  bool turned = true;
  for (int sweep = 0; turned && sweep < 60; ++sweep) {
    turned = false;
    for (Eigen::Index j = 1; j < factor.cols(); ++j) {
      for (Eigen::Index i = 0; i < j; ++i) turned |= make_orthogonal(factor, i, j);
    }
  }
  for (Eigen::Index j = 0; j < factor.cols(); ++j) {
    values[j] = factor.col(j).squaredNorm();
    factor.col(j) /= std::sqrt(values[j]);
  }
  return {values, factor};
}

}  // namespace

SymmetricEigen eigen_on_range(const Matrix& gram) {
  const bool graded = gram.diagonal().maxCoeff() > 1e5 * gram.diagonal().minCoeff();
  return graded && gram.rows() <= 256 ? graded_eigen(gram) : above_noise(symmetric_eigen(gram));
}

}  // namespace qtarget::detail
