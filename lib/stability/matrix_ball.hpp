// Ball arithmetic (midpoint–radius interval arithmetic) for matrices: each result carries a bound
// on its own rounding error. The bounds are those of Higham, "Accuracy and Stability of Numerical
// Algorithms", and hold for any order of summation.
#pragma once

#include <optional>

#include "linalg/algebra.hpp"
#include "stability/outward_rounding.hpp"

namespace qtarget::detail {

/// Every matrix within `radius` of `centre`, in the spectral norm.
struct MatrixBall {
  explicit MatrixBall(Matrix midpoint = {}, double distance = 0);

  /// Lowers `centre_norm` from the Frobenius norm to the spectral norm, which costs more to bound.
  MatrixBall& tighten();
  /// An upper bound on the spectral norm of every member. After an overflow it is infinite, never
  /// NaN.
  double norm() const { return round_up(centre_norm + radius); }
  MatrixBall transposed() const;

  Matrix centre;
  double radius;
  double centre_norm;  ///< An upper bound on the spectral norm of the centre.
};

/// Each of these returns a ball that contains the exact result for every choice of members.
MatrixBall operator*(const MatrixBall& a, const MatrixBall& b);
MatrixBall operator*(double factor, const MatrixBall& a);
MatrixBall operator+(const MatrixBall& a, const MatrixBall& b);
/// Gives nothing where some member may be singular.
std::optional<MatrixBall> inverse(const MatrixBall& a);

/// An upper bound on the largest eigenvalue of the symmetric matrix with this lower triangle.
double eigenvalue_upper_bound(const Matrix& symmetric);

/// A lower bound on the spectral radius of every member.
double spectral_radius_lower_bound(const MatrixBall& a);

}  // namespace qtarget::detail
