// What one boundary adds to a twin's error: the matrix A − I, for a mode A.
//
// Along a direction that the data hardly touch, a mode differs from the identity only in its last
// digits. So A − I is never formed by subtraction. A twin stands still where the residual is zero,
// which lets its change be written in terms of the residual, with every coefficient accurate.
#pragma once

#include <complex>
#include <optional>

#include "linalg/algebra.hpp"
#include "qtarget/twin.hpp"

namespace qtarget::detail {

/// The state is the error x of θ̄, followed by any auxiliary part y, which is w or θ − θ̄. In
/// coordinates where G is the identity, the residual is g = B·x − damping∘x, and
///
///     Δx = x_from_residual∘g + x_from_y∘y,    Δy = y_from_residual∘g + y_from_y∘y.
struct TwinIncrement {
  /// Gives nothing if the twin overflows, or does not stand still at its fixed points.
  static std::optional<TwinIncrement> of(const Twin& twin, const Vector& eigenvalues);

  Eigen::Index rank() const { return damping.size(); }
  bool has_auxiliary() const { return y_from_y.size() > 0; }
  Eigen::Index size() const { return rank() + y_from_y.size(); }

  /// A − I, for the slope B.
  Matrix matrix(const Matrix& slope) const;
  /// The change of a state whose backup is B·x.
  Vector change(const Vector& state, const Vector& backup) const;
  /// For a motion whose change is s times its state, s·xᵢ = gain(i, s)·gᵢ.
  std::complex<double> gain(Eigen::Index i, std::complex<double> s) const;
  /// The share of its way that the slowest coordinate goes in a boundary, and that the fastest
  /// does.
  double slowest() const;
  double fastest() const;

  Vector damping{};  ///< 1 + ridge/μ.
  Vector x_from_residual{};
  Vector x_from_y{};
  Vector y_from_residual{};
  Vector y_from_y{};
};

/// |1 + change| − 1, without cancellation: by how much an eigenvalue of A is outside the unit
/// circle.
inline double excess_of(std::complex<double> change) {
  if (std::abs(change) > 1) return std::abs(1.0 + change) - 1;
  return (2 * change.real() + std::norm(change)) / (std::abs(1.0 + change) + 1);
}

}  // namespace qtarget::detail
