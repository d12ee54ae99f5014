// Matrix arithmetic that accounts for its own rounding. The error bounds are those of Higham,
// "Accuracy and Stability of Numerical Algorithms", and hold for any order of summation.
#pragma once

#include <optional>

#include "linalg/algebra.hpp"
#include "stability/outward.hpp"

namespace qtarget::detail {

/// Every matrix within `radius` of `centre`, in the spectral norm.
struct Ball {
  explicit Ball(Matrix middle = {}, double within = 0);

  /// Replaces the Frobenius norm in `size` by the spectral one, which costs more.
  Ball& tighten();
  /// At least the spectral norm of every member. It is infinite, never NaN, after an overflow.
  double norm() const { return up(size + radius); }
  Ball transposed() const;

  Matrix centre;
  double radius;
  double size;  ///< At least the spectral norm of the centre.
};

/// Each holds the result for every choice of members.
Ball operator*(const Ball& a, const Ball& b);
Ball operator*(double factor, const Ball& a);
Ball operator+(const Ball& a, const Ball& b);
/// Nothing where some member may be singular.
std::optional<Ball> inverse(const Ball& a);

/// At least the largest eigenvalue of the symmetric matrix with this lower triangle.
double eigenvalue_ceiling(const Matrix& symmetric);

/// At most the spectral radius of every member.
double spectral_radius_floor(const Ball& a);

}  // namespace qtarget::detail
