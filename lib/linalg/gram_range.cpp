// The QR iteration finds eigenvalues only to within a rounding of the largest. Where the features
// differ widely in scale, the one-sided Jacobi method is used instead, which keeps the relative
// accuracy of the small ones (Demmel and Veselić, 1992).
#include "linalg/gram_range.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace qtarget::detail {
namespace {

/// An eigenvalue is noise below one rounding of the largest for each feature, and at least this
/// many. A sum in `GramSum` can carry that many roundings, however few the features are.
constexpr double least_noise_roundings = 64;
/// Two columns count as orthogonal once their inner product is a few roundings of its terms.
constexpr double orthogonality_tolerance = 4 * DBL_EPSILON;
/// A matrix is graded where its diagonal spans more than this ratio. The QR iteration would then
/// lose five digits or more of the small eigenvalues.
constexpr double graded_ratio = 1e5;
/// The Jacobi method is too slow for a larger matrix.
constexpr Eigen::Index largest_jacobi_size = 256;
/// It converges quadratically, so this limit only guards against cycling by rounding.
constexpr int most_jacobi_sweeps = 60;

/// Drops the eigenvalues that rounding alone could have made.
SymmetricEigen above_noise(SymmetricEigen all) {
  const auto size = all.values.size();
  const double noise = DBL_EPSILON * std::max(least_noise_roundings, static_cast<double>(size)) *
                       all.values[size - 1];
  const auto rank = (all.values.array() > noise).count();
  if (rank == size) return all;
  return {all.values.tail(rank), all.vectors.rightCols(rank)};
}

/// Rotates columns i and j so that they are orthogonal. Returns false if they already were.
bool make_orthogonal(Matrix& factor, Eigen::Index i, Eigen::Index j) {
  const double left = factor.col(i).squaredNorm();
  const double right = factor.col(j).squaredNorm();
  const double overlap = factor.col(i).dot(factor.col(j));
  // The usual test, relative to the product of the lengths, is too weak. The short column's entries
  // for the large features are tiny, and yet they decide the Q-values.
  const double rounding = factor.col(i).cwiseAbs().dot(factor.col(j).cwiseAbs());
  if (std::abs(overlap) <= orthogonality_tolerance * std::max(rounding, std::min(left, right)))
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

/// Finds the rank with every feature scaled to length 1, which gives a factor G = LLᵀ. Once the
/// columns of L are orthogonal, they are the eigenvectors, and their squared lengths the
/// eigenvalues.
SymmetricEigen graded_eigen(const Matrix& gram) {
  const Vector scale = gram.diagonal().cwiseSqrt();
  Matrix scaled = gram;
  for (Eigen::Index j = 0; j < gram.cols(); ++j) scaled.col(j).array() /= scale.array() * scale[j];
  auto [values, factor] = above_noise(symmetric_eigen(scaled));
  for (Eigen::Index j = 0; j < factor.cols(); ++j) {
    factor.col(j).array() *= scale.array() * std::sqrt(values[j]);
  }
  bool turned = true;
  for (int sweep = 0; turned && sweep < most_jacobi_sweeps; ++sweep) {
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
  const bool graded = gram.diagonal().maxCoeff() > graded_ratio * gram.diagonal().minCoeff();
  return graded && gram.rows() <= largest_jacobi_size ? graded_eigen(gram)
                                                      : above_noise(symmetric_eigen(gram));
}

}  // namespace qtarget::detail
