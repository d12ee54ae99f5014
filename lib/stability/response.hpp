#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "linalg/algebra.hpp"
#include "qtarget/twin.hpp"

namespace qtarget::detail {

/// A twin along one eigenvector of G: x⁺ = state·x + backup·b/μ, where x is the target and then
/// the auxiliary value.
struct Response {
  std::array<std::array<double, 2>, 2> state{};
  std::array<double, 2> backup{};
  double radius = 0;  ///< How far rounding may have moved each of those.

  /// One part of x⁺, with every coefficient made positive.
  double magnitude(int part, const std::array<double, 2>& x, double input) const {
    return std::abs(state[part][0]) * x[0] + std::abs(state[part][1]) * x[1] +
           std::abs(backup[part]) * input;
  }
  /// Of `state`, rounded down.
  double spectral_radius() const;
};

/// One for each eigenvalue. `doubt` is their relative error, and the radius takes in what it does.
std::vector<Response> responses(const Twin& twin, const Vector& eigenvalues, double doubt);

/// (1 − αμ)^period, where the period may be infinite.
double retention(double alpha, double gram, double period);

/// A hard update after that many steps of size α.
Twin periodic_twin(double alpha, double period);
/// Algorithm 4.
Twin lambda_twin(double alpha, double lambda);

}  // namespace qtarget::detail
