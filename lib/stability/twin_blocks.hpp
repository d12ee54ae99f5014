// A twin as a block-diagonal linear system, with one block of size 1 or 2 for each eigenvector of
// G. The blocks are those of `TwinMap`, each with an allowance for rounding.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "linalg/algebra.hpp"
#include "qtarget/twin.hpp"

namespace qtarget::detail {

/// A twin along one eigenvector of G: x⁺ = state·x + backup·b/μ, where x is the target and then
/// the auxiliary value.
struct TwinBlock {
  std::array<std::array<double, 2>, 2> state{};
  std::array<double, 2> backup{};
  double radius = 0;  ///< How far rounding may have moved each coefficient.

  /// Row `part` of x⁺, with every coefficient replaced by its absolute value. `input` is b/μ.
  double magnitude(int part, const std::array<double, 2>& x, double input) const {
    return std::abs(state[part][0]) * x[0] + std::abs(state[part][1]) * x[1] +
           std::abs(backup[part]) * input;
  }
  /// A lower bound on the spectral radius of `state`.
  double spectral_radius() const;
};

/// The block for each eigenvalue. Its radius includes the effect of a relative error of
/// `eigenvalue_error` in the eigenvalue, which is measured by a finite difference.
std::vector<TwinBlock> twin_blocks(const Twin& twin, const Vector& eigenvalues,
                                   double eigenvalue_error);

}  // namespace qtarget::detail
