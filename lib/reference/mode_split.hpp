// Splits the modes Σ_s u_s·φ(s,π(s))ᵀ into their mean and a part that depends on the policy π, so
// that their norms can be bounded without listing the policies.
//
// Write φ(s,a) = c_s + δ(s,a), where c_s is the mean over the actions. A mode is then Ā + Σ_s
// u_s·δ(s,π(s))ᵀ. The deviations of a state sum to zero, so each obeys (δᵀx)² ≤ xᵀW_s·x for W_s =
// (1 − 1/|A|)·Σ_a δδᵀ. For any multipliers τ_s > 0, the Cauchy–Schwarz inequality then bounds the
// second part by the two matrices Σ u_s·u_sᵀ/τ_s and Σ τ_s·W_s, whatever the policy. The last is
// the product of `deviations` with its transpose.
#pragma once

#include "linalg/algebra.hpp"
#include "qtarget/numbers.hpp"

namespace qtarget::detail {

struct ModeSplit {
  Matrix means;       ///< c_s, in one column for each state.
  Matrix deviations;  ///< √(τ_s·(1 − 1/|A|))·δ(s,a), in one column for each pair.
};

/// `rows` has the column φ(s,a) for each pair, and `tau` has an entry for each state.
ModeSplit split_modes(Matrix rows, Index actions, const Vector& tau);

}  // namespace qtarget::detail
