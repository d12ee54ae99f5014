#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "reference/chain.hpp"

namespace qtarget::detail {

/// I − P factored by censoring one state after another (Grassmann, Taksar and Heyman, 1985). It
/// never subtracts, so each factor is accurate to its own last digits, however slowly the chain
/// mixes or leaks. A general sparse LU loses the small probabilities.
class Elimination {
 public:
  /// Nothing where the factors fill in past a few seconds' work. `poll` may throw Cancelled.
  static std::optional<Elimination> of(const Chain& chain, const std::function<void()>& poll);

  /// Solves x = rewards + Px. Every state must lead to a leak.
  std::vector<double> values(std::vector<double> rewards) const;
  /// Proportional to sourceᵀ(I − P)⁻¹, or on an irreducible chain with no leak to its stationary
  /// distribution.
  std::vector<double> visits(std::vector<double> source) const;

 private:
  class Remainder;
  struct Edge {
    Index state;
    double probability;
  };
  /// A state as it was censored: the ways in and out, to and from those that were left.
  struct Pivot {
    Index state;
    double outflow;
    std::vector<Edge> in;
    std::vector<Edge> out;  ///< As shares of the outflow.
  };

  std::vector<Pivot> pivots_;
};

}  // namespace qtarget::detail
