// Solves the discrete Lyapunov equation X = AXAᵀ + Q by Smith's doubling iteration, which sums the
// series Σ AᵏQAᵏᵀ by repeated squaring. It gives the stationary covariance of an agent's error.
#pragma once

#include <optional>
#include <vector>

#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// a·x·aᵀ.
Matrix congruence(const Matrix& a, const Matrix& x);

/// The powers of one A, with which the equation can be solved for many Q.
class Lyapunov {
 public:
  /// `drift` is A − I, which keeps its digits where A is close to I. Gives nothing unless ρ(A) < 1.
  static std::optional<Lyapunov> of(const Matrix& drift);

  Matrix solve(const Matrix& q) const;
  double cost() const;  ///< Multiplications in one solve.

 private:
  Matrix source_transform_;      ///< Takes Q to the shifted equation, by congruence.
  std::vector<Matrix> squares_;  ///< The shifted A to the powers 1, 2, 4 and so on.
};

}  // namespace qtarget::detail
