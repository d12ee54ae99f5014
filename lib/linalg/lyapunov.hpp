#pragma once

#include <optional>
#include <vector>

#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// a·x·aᵀ.
Matrix congruence(const Matrix& a, const Matrix& x);

/// Solves X = AXAᵀ + Q for many Q, by Smith's doubling of the series Σ AᵏQAᵏᵀ.
class Lyapunov {
 public:
  /// Takes A − I, which keeps its digits when steps are small. Gives nothing unless ρ(A) < 1.
  static std::optional<Lyapunov> of(const Matrix& drift);

  Matrix solve(const Matrix& q) const;
  double cost() const;  ///< Multiplications in one solve.

 private:
  Matrix entry_;
  std::vector<Matrix> squares_;
};

}  // namespace qtarget::detail
