#include "stability/hull.hpp"

#include <algorithm>
#include <numeric>

namespace qtarget::detail {

Hull::Hull(const Matrix& vertices, Budget& budget)
    : budget_(budget),
      vertices_(vertices.transpose()),
      count_(static_cast<Index>(vertices.cols())),
      basis_(vertices.rows()),
      signs_(Vector::Ones(vertices.rows())),
      inverse_(Matrix::Identity(vertices.rows(), vertices.rows())) {
  std::iota(basis_.begin(), basis_.end(), 0);
  refactor();
}

void Hull::add(const Vector& vertex) {
  if (count_ == vertices_.rows()) vertices_.conservativeResize(2 * count_, Eigen::NoChange);
  vertices_.row(count_++) = vertex.transpose();
}

void Hull::refactor() {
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

double Hull::norm(const Vector& x, double enough) {
  const auto n = signs_.size();
  if (pivots_ > 24) refactor();
  weights_ = inverse_.lazyProduct(x);
  for (Index i = 0; i < n; ++i) {
    if (weights_(i) >= 0) continue;
    weights_(i) = -weights_(i);
    signs_(i) = -signs_(i);
    inverse_.row(i) *= -1;
  }
  // The cap ends the cycling that a degenerate vertex could cause.
  Index step = 0;
  for (; step < 20 * n && weights_.sum() > enough; ++step) {
    prices_.setZero(count_);
    for (Index i = 0; i < n; ++i) prices_ += inverse_.col(i).sum() * vertices_.col(i).head(count_);
    Index entering = 0;
    if (!(prices_.cwiseAbs().maxCoeff(&entering) > 1 + 1e-11)) break;
    if (!pivot(entering, prices_(entering) > 0 ? 1 : -1)) break;
  }
  budget_.spend((step + 1) * (150 + static_cast<double>(n * n) * 3 +
                              count_ * (1 + 0.3 * static_cast<double>(n))));
  return weights_.sum();
}

bool Hull::pivot(Index entering, double sign) {
  const Vector column = sign * inverse_.lazyProduct(vertex(entering));
  const double least = 1e-7 * column.cwiseAbs().maxCoeff();
  Index leaving = -1;
  double ratio = infinity;
  for (Index i = 0; i < column.size(); ++i) {
    // The small term prefers large pivots among ties.
    if (column(i) > least && (weights_(i) + 1e-13) / column(i) < ratio) {
      ratio = (weights_(i) + 1e-13) / column(i);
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

Polytope::Combination Hull::combination() const {
  Polytope::Combination result;
  for (Index i = 0; i < weights_.size(); ++i)
    result.emplace_back(basis_[i], signs_(i) * weights_(i));
  return result;
}

}  // namespace qtarget::detail
