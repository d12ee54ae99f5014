#pragma once

#include <array>
#include <optional>
#include <vector>

#include "reference/projection.hpp"
#include "stability/decay.hpp"
#include "stability/response.hpp"

namespace qtarget::detail {

/// For each weight, its target and its auxiliary value.
using SparseState = std::vector<std::array<double, 2>>;

/// G⁻¹B_π, where each pair has at most one feature and that is positive: tabular features, or
/// aggregation. For x ≥ 0, the greedy policy makes every entry of G⁻¹B_π·x greatest at once.
struct SparseSlope {
  /// Nothing for other features.
  static std::optional<SparseSlope> of(const Projection& projection);

  Index size() const { return static_cast<Index>(first.size()) - 1; }
  Index states() const { return static_cast<Index>(reads.size()) / actions; }
  double work() const;  ///< Of one pass.

  Policy greedy(const SparseState& x) const;
  /// G⁻¹B_π times the targets of x.
  std::vector<double> apply(const Policy& policy, const SparseState& x) const;

  Index actions = 1;
  std::vector<Index> reads{};    ///< The weight that each pair reads,
  std::vector<double> values{};  ///< and its feature's value. That is 0 where it reads none.
  /// G⁻¹·γΦᵀDP by rows: row i has the entries from first[i] up to first[i + 1].
  std::vector<std::size_t> first{};
  std::vector<Index> next{};
  std::vector<double> shares{};
  double doubt = 0;  ///< The relative error of one pass.
};

/// The modes of a twin over such features. Each branch has a response for each weight.
struct SparseFamily {
  SparseFamily(const SparseSlope& shared, const Projection& projection,
               const std::vector<Twin>& twins);

  const SparseSlope& slope;
  int width;  ///< 2 with an auxiliary vector.
  std::vector<std::vector<Response>> branches;
  bool nonnegative = true;  ///< Whether the first branch is, to rounding.
};

/// The witness of a lower bound in the first branch: A_π·x ≥ rate·x for a nonnegative x, or else a
/// weight that the policy never reads, whose response is then a block of A_π.
struct SparseFloor {
  Policy policy{};
  SparseState vector{};
  std::optional<Index> unread{};
};

/// These two read only the witness, and round outward (Collatz and Wielandt). An upper bound's
/// witness is a positive x, for the norm max |yᵢ|/xᵢ. With `only`, it covers that one policy.
double verify_lower(const SparseFamily& family, const SparseFloor& floor);
Decay verify_upper(const SparseFamily& family, const SparseState& x, const Policy* only = nullptr);

}  // namespace qtarget::detail
