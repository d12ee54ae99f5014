#include "linalg/symmetric_hull.hpp"

#include <algorithm>
#include <numeric>

namespace qtarget::detail {
namespace {

/// This limit ends the cycling that a degenerate vertex could cause.
constexpr int most_steps_per_row = 20;
/// Each pivot adds rounding error to the inverse, so it is computed afresh after this many.
constexpr int pivots_between_inversions = 24;
/// A vertex enters the basis only if its price exceeds its cost of 1 by more than rounding could.
constexpr double optimality_tolerance = 1e-11;
/// A smaller pivot, relative to the largest entry of its column, would make the basis nearly
/// singular.
constexpr double least_pivot_share = 1e-7;
/// This is added to the weights, which are of order 1, in the ratio test. Among weights of 0 it
/// makes the largest pivot win.
constexpr double ratio_test_offset = 1e-13;

}  // namespace

SymmetricHull::SymmetricHull(const Matrix& vertices)
    : vertices_(vertices.transpose()),
      count_(static_cast<Index>(vertices.cols())),
      basis_(vertices.rows()),
      signs_(Vector::Ones(vertices.rows())),
      inverse_(Matrix::Identity(vertices.rows(), vertices.rows())) {
  std::iota(basis_.begin(), basis_.end(), 0);
  refactor();
}

void SymmetricHull::add(const Vector& vertex) {
  if (count_ == vertices_.rows()) vertices_.conservativeResize(2 * count_, Eigen::NoChange);
  vertices_.row(count_++) = vertex.transpose();
}

void SymmetricHull::refactor() {
  const auto n = signs_.size();
  Matrix columns(n, n);
  for (Index i = 0; i < n; ++i) columns.col(i) = signs_(i) * vertex(basis_[i]);
  pivots_ = 0;
  if (auto inverse = solve_linear(columns, Matrix::Identity(n, n))) {
    inverse_ = std::move(*inverse);
  } else if (basis_.back() != n - 1 || !std::is_sorted(basis_.begin(), basis_.end())) {
    std::iota(basis_.begin(), basis_.end(), 0);
    refactor();
  }
}

double SymmetricHull::norm(const Vector& x, double enough) {
  const auto n = signs_.size();
  if (pivots_ > pivots_between_inversions) refactor();
  weights_ = inverse_.lazyProduct(x);
  for (Index i = 0; i < n; ++i) {
    if (weights_(i) >= 0) continue;
    weights_(i) = -weights_(i);
    signs_(i) = -signs_(i);
    inverse_.row(i) *= -1;
  }
  for (steps_ = 0; steps_ < most_steps_per_row * n && weights_.sum() > enough; ++steps_) {
    prices_.setZero(count_);
    for (Index i = 0; i < n; ++i) prices_ += inverse_.col(i).sum() * vertices_.col(i).head(count_);
    Index entering = 0;
    if (!(prices_.cwiseAbs().maxCoeff(&entering) > 1 + optimality_tolerance)) break;
    if (!pivot(entering, prices_(entering) > 0 ? 1 : -1)) break;
  }
  return weights_.sum();
}

bool SymmetricHull::pivot(Index entering, double sign) {
  const Vector column = sign * inverse_.lazyProduct(vertex(entering));
  const double least = least_pivot_share * column.cwiseAbs().maxCoeff();
  Index leaving = -1;
  double ratio = infinity;
  for (Index i = 0; i < column.size(); ++i) {
    if (column(i) > least && (weights_(i) + ratio_test_offset) / column(i) < ratio) {
      ratio = (weights_(i) + ratio_test_offset) / column(i);
      leaving = i;
    }
  }
  if (leaving < 0) return false;
  const double weight = weights_(leaving) / column(leaving);
  weights_ -= weight * column;
  weights_(leaving) = weight;
  for (Index j = 0; j < column.size(); ++j) {
    const double entry = inverse_(leaving, j) / column(leaving);
    inverse_.col(j) -= entry * column;
    inverse_(leaving, j) = entry;
  }
  basis_[leaving] = entering;
  signs_(leaving) = sign;
  ++pivots_;
  return true;
}

SymmetricHull::Combination SymmetricHull::combination() const {
  Combination result;
  for (Index i = 0; i < weights_.size(); ++i)
    result.emplace_back(basis_[i], signs_(i) * weights_(i));
  return result;
}

}  // namespace qtarget::detail
