#include "stability/matrix_ball.hpp"

#include <algorithm>
#include <complex>
#include <utility>

#include "linalg/spectrum.hpp"

namespace qtarget::detail {
namespace {

/// The squares of entries below about 1e-154 underflow. Adding this to a norm covers them.
constexpr double underflow_allowance = 1e-150;
/// An approximate inverse X is accepted if ‖I − AX‖ is below this. Its error bound divides by 1
/// minus that norm.
constexpr double largest_inverse_residual = 0.5;
/// The resolvent is taken at a point outside the dominant eigenvalue. These are its first and its
/// least distance, relative to that eigenvalue. A smaller one would be lost to rounding.
constexpr double first_resolvent_offset = 1e-6;
constexpr double least_resolvent_offset = 1e-15;

/// An upper bound on the Frobenius norm.
double frobenius(const Matrix& a) {
  return round_up(a.norm() * (1 + rounding_error(static_cast<double>(a.size())))) +
         underflow_allowance;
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

/// A lower bound on the spectral radius, from the resolvent at z. Since tr (zI − A)⁻¹ = Σ 1/(z −
/// λᵢ), some eigenvalue lies within n/|trace| of z.
double lower_bound_near(const MatrixBall& a, std::complex<double> z) {
  const auto n = a.centre.rows();
  const double count = static_cast<double>(n);
  const auto resolvent =
      inverse(MatrixBall(shifted(a.centre, z),
                         round_up(a.radius + rounding_error(1) * (a.centre_norm + std::abs(z)))));
  if (!resolvent) return 0;
  const Matrix& r = resolvent->centre;
  const double trace =
      std::hypot(r.topLeftCorner(n, n).trace(), r.rows() > n ? r.block(n, 0, n, n).trace() : 0);
  const double least = round_down(
      round_down(trace) -
      round_up(2 * count * (resolvent->radius + rounding_error(count) * resolvent->centre_norm)));
  return round_down(round_down(std::abs(z)) - round_up(count / least));
}

}  // namespace

MatrixBall::MatrixBall(Matrix midpoint, double distance)
    : centre(std::move(midpoint)), radius(distance), centre_norm(frobenius(centre)) {}

MatrixBall& MatrixBall::tighten() {
  const double error =
      rounding_error(static_cast<double>(centre.rows())) * std::pow(frobenius(centre), 2);
  centre_norm = std::min(
      centre_norm,
      round_up(std::sqrt(eigenvalue_upper_bound(transposed_product(centre, centre)) + error)));
  return *this;
}

MatrixBall MatrixBall::transposed() const {
  MatrixBall result = *this;
  result.centre = centre.transpose();
  return result;
}

MatrixBall operator*(const MatrixBall& a, const MatrixBall& b) {
  const double error = rounding_error(static_cast<double>(a.centre.cols())) * frobenius(a.centre) *
                       frobenius(b.centre);
  return MatrixBall(product(a.centre, b.centre),
                    round_up(a.radius * b.norm() + a.centre_norm * b.radius + error));
}

// The radius also allows for a few roundings in the factor itself.
MatrixBall operator*(double factor, const MatrixBall& a) {
  return MatrixBall(
      factor * a.centre,
      round_up(std::abs(factor) * (a.radius + rounding_error(2) * frobenius(a.centre))));
}

MatrixBall operator+(const MatrixBall& a, const MatrixBall& b) {
  MatrixBall sum(a.centre + b.centre);
  sum.radius = round_up(a.radius + b.radius + rounding_error(0) * sum.centre_norm);
  return sum;
}

// With R = I − AX, A⁻¹ − X = XR(I − R)⁻¹.
std::optional<MatrixBall> inverse(const MatrixBall& a) {
  const Matrix identity = Matrix::Identity(a.centre.rows(), a.centre.rows());
  auto guess = solve_linear(a.centre, identity);
  if (!guess) return std::nullopt;
  MatrixBall result(std::move(*guess));
  const double residual = (a * result + MatrixBall(-identity)).norm();
  if (!(residual < largest_inverse_residual)) return std::nullopt;
  result.radius = round_up(result.centre_norm * residual / (1 - residual));
  return result;
}

// If the Cholesky factorisation of shift·I − A runs to its end, then that matrix is positive
// definite up to a few roundings of its trace (Rump, "Verification of positive definiteness",
// 2006). The eigensolver only proposes the shift, so its errors cannot make the bound wrong.
double eigenvalue_upper_bound(const Matrix& symmetric) {
  const double size = frobenius(symmetric);
  if (symmetric.size() == 0 || !std::isfinite(size)) return size;
  const double n = static_cast<double>(symmetric.rows());
  const double estimate = std::max(symmetric_eigen(symmetric).values.maxCoeff(), 0.0);
  for (double margin = rounding_error(2 * n) * size; margin < size; margin *= 64) {
    const double shift = estimate + margin;
    if (!factorises(symmetric, shift)) continue;
    return round_up(shift +
                    rounding_error(n) * (n * shift + symmetric.diagonal().cwiseAbs().sum()));
  }
  return 2 * size;
}

double spectral_radius_lower_bound(const MatrixBall& a) {
  const double n = static_cast<double>(a.centre.rows());
  const double by_trace = round_down(round_down(std::abs(a.centre.trace()) / n) -
                                     round_up(a.radius + rounding_error(n) * a.centre_norm));
  const auto estimate = dominant_eigenvalue(a.centre);
  const auto bound_at = [&](double offset) { return lower_bound_near(a, estimate * (1 + offset)); };

  // A nearer point gives a better bound, until the resolvent is too ill-conditioned to enclose. So
  // the point moves inward if the first one gave a bound, and outward if it did not.
  double offset = first_resolvent_offset;
  double best = bound_at(offset);
  const double step = best > 0 ? 1.0 / 32 : 8;
  for (offset *= step; offset > least_resolvent_offset && offset < 1; offset *= step) {
    const double next = bound_at(offset);
    if (best > 0 && next <= best) break;
    best = next;
  }
  return std::max(best, by_trace);
}

}  // namespace qtarget::detail
