#include "stability/ball.hpp"

#include <algorithm>
#include <complex>
#include <utility>

#include "linalg/spectrum.hpp"

namespace qtarget::detail {
namespace {

/// Entries whose squares underflow are covered by the last term.
double frobenius(const Matrix& a) {
  return up(a.norm() * (1 + rounding(static_cast<double>(a.size())))) + 1e-150;
}

/// Whether Cholesky's factorisation of shift·I − a runs to its end.
bool factorises(const Matrix& a, double shift) {
  Matrix r = -a.transpose();
  for (Eigen::Index j = 0; j < r.cols(); ++j) {
    for (Eigen::Index i = 0; i < j; ++i) {
      r(i, j) = (r(i, j) - r.col(i).head(i).dot(r.col(j).head(i))) / r(i, i);
    }
    const double pivot = (r(j, j) + shift) - r.col(j).head(j).squaredNorm();
    if (!(pivot > 0)) return false;
    r(j, j) = std::sqrt(pivot);
  }
  return true;
}

/// tr (zI − A)⁻¹ = Σ 1/(z − λᵢ), so some eigenvalue lies within n/|trace| of z.
double floor_near(const Ball& a, std::complex<double> z) {
  const auto n = a.centre.rows();
  const double count = static_cast<double>(n);
  const auto resolvent =
      inverse(Ball(shifted(a.centre, z), up(a.radius + rounding(1) * (a.size + std::abs(z)))));
  if (!resolvent) return 0;
  const Matrix& r = resolvent->centre;
  const double trace =
      std::hypot(r.topLeftCorner(n, n).trace(), r.rows() > n ? r.block(n, 0, n, n).trace() : 0);
  const double least =
      down(down(trace) - up(2 * count * (resolvent->radius + rounding(count) * resolvent->size)));
  return down(down(std::abs(z)) - up(count / least));
}

}  // namespace

Ball::Ball(Matrix middle, double within)
    : centre(std::move(middle)), radius(within), size(frobenius(centre)) {}

Ball& Ball::tighten() {
  const double error =
      rounding(static_cast<double>(centre.rows())) * std::pow(frobenius(centre), 2);
  size =
      std::min(size, up(std::sqrt(eigenvalue_ceiling(transposed_product(centre, centre)) + error)));
  return *this;
}

Ball Ball::transposed() const {
  Ball result = *this;
  result.centre = centre.transpose();
  return result;
}

Ball operator*(const Ball& a, const Ball& b) {
  const double error =
      rounding(static_cast<double>(a.centre.cols())) * frobenius(a.centre) * frobenius(b.centre);
  return Ball(product(a.centre, b.centre), up(a.radius * b.norm() + a.size * b.radius + error));
}

// The factor may itself be a few operations away from the exact one.
Ball operator*(double factor, const Ball& a) {
  return Ball(factor * a.centre,
              up(std::abs(factor) * (a.radius + rounding(2) * frobenius(a.centre))));
}

Ball operator+(const Ball& a, const Ball& b) {
  Ball sum(a.centre + b.centre);
  sum.radius = up(a.radius + b.radius + rounding(0) * sum.size);
  return sum;
}

// With R = I − AX, A⁻¹ − X = XR(I − R)⁻¹.
std::optional<Ball> inverse(const Ball& a) {
  const Matrix identity = Matrix::Identity(a.centre.rows(), a.centre.rows());
  auto guess = solve_linear(a.centre, identity);
  if (!guess) return std::nullopt;
  Ball result(std::move(*guess));
  const double residual = (a * result + Ball(-identity)).norm();
  if (!(residual < 0.5)) return std::nullopt;
  result.radius = up(result.size * residual / (1 - residual));
  return result;
}

// A factorisation that ends is exact for a matrix within rounding·trace of the given one (Rump,
// "Verification of positive definiteness", 2006). So the eigensolver only proposes.
double eigenvalue_ceiling(const Matrix& symmetric) {
  const double size = frobenius(symmetric);
  if (symmetric.size() == 0 || !std::isfinite(size)) return size;
  const double n = static_cast<double>(symmetric.rows());
  const double estimate = std::max(symmetric_eigen(symmetric).values.maxCoeff(), 0.0);
  for (double margin = rounding(2 * n) * size; margin < size; margin *= 64) {
    const double shift = estimate + margin;
    if (!factorises(symmetric, shift)) continue;
    return up(shift + rounding(n) * (n * shift + symmetric.diagonal().cwiseAbs().sum()));
  }
  return 2 * size;
}

double spectral_radius_floor(const Ball& a) {
  const double n = static_cast<double>(a.centre.rows());
  const double by_trace =
      down(down(std::abs(a.centre.trace()) / n) - up(a.radius + rounding(n) * a.size));
  const auto estimate = dominant_eigenvalue(a.centre);
  const auto floor_at = [&](double offset) { return floor_near(a, estimate * (1 + offset)); };

  // The nearer the point, the better, until rounding hides the resolvent.
  double offset = 1e-6;
  double best = floor_at(offset);
  const double step = best > 0 ? 1.0 / 32 : 8;
  for (offset *= step; offset > 1e-15 && offset < 1; offset *= step) {
    const double next = floor_at(offset);
    if (best > 0 && next <= best) break;
    best = next;
  }
  return std::max(best, by_trace);
}

}  // namespace qtarget::detail
