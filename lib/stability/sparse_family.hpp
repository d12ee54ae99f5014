// The modes of a twin where each pair has at most one feature, and that is positive, as with
// tabular features or state aggregation. Such modes are sparse, and often nonnegative. This file
// stores them, and verifies bounds on them by the Collatz–Wielandt formula.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "reference/projection.hpp"
#include "stability/exponential_bound.hpp"
#include "stability/twin_blocks.hpp"

namespace qtarget::detail {

/// For each weight, its target and its auxiliary value.
using SparseState = std::vector<std::array<double, 2>>;

/// G⁻¹B_π, the Jacobian of the projected backup under each policy π. It is nonnegative, so for x ≥
/// 0 the greedy policy maximises every entry of G⁻¹B_π·x at once.
struct SparseJacobian {
  /// Gives nothing if a pair has two features or a negative one.
  static std::optional<SparseJacobian> of(const Projection& projection);

  Index size() const { return static_cast<Index>(first.size()) - 1; }
  Index states() const { return static_cast<Index>(reads.size()) / actions; }
  double work() const;  ///< The work of one call of `apply`.

  Policy greedy(const SparseState& x) const;
  /// G⁻¹B_π times the targets of x.
  std::vector<double> apply(const Policy& policy, const SparseState& x) const;

  Index actions = 1;
  std::vector<Index> reads{};    ///< The weight that each pair reads.
  std::vector<double> values{};  ///< Each pair's feature value, or 0 if it has no feature.
  /// G⁻¹·γΦᵀDP by rows: row i has the entries from first[i] up to first[i + 1].
  std::vector<std::size_t> first{};
  std::vector<Index> next{};
  std::vector<double> shares{};
  double relative_error = 0;  ///< A bound on the relative error of `apply`.
};

/// The modes of some twins over such features. Each twin is a branch, with a block for each weight.
struct SparseFamily {
  SparseFamily(const SparseJacobian& shared, const Projection& projection,
               const std::vector<Twin>& twins);

  const SparseJacobian& jacobian;
  int width;  ///< The size of a block: 2 with an auxiliary vector, and otherwise 1.
  std::vector<std::vector<TwinBlock>> branches;
  bool nonnegative = true;  ///< Whether the first branch is nonnegative, up to rounding.
};

/// The witness of a lower bound, in the first branch. It is either a nonnegative vector x with
/// A_π·x ≥ rate·x, or a weight that the policy never reads. In the second case A_π is block
/// triangular, and has the eigenvalues of that weight's block.
struct SparseLowerWitness {
  Policy policy{};
  SparseState vector{};
  std::optional<Index> unread{};
};

/// These two compute a bound from the witness alone, and round outward. The witness of an upper
/// bound is a positive x, which defines the norm max |yᵢ|/xᵢ.
double verify_lower(const SparseFamily& family, const SparseLowerWitness& lower_witness);
ExponentialBound verify_upper(const SparseFamily& family, const SparseState& x);

}  // namespace qtarget::detail
