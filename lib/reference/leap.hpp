// Advances a slow twin over many boundaries at once, by Newton's forward difference formula. It
// applies for as long as the greedy policy does not change, since the recursion is then affine.
#pragma once

#include <vector>

#include "reference/projection.hpp"
#include "reference/recursion.hpp"

namespace qtarget::detail {

/// Many boundaries of a slow twin at once. While the greedy policy stands the recursion is affine,
/// and Newton's forward formula gives x_k = Σ_j C(k, j)·Δʲx₀, for one pass over the model a term. A
/// leap ends before the terms left out reach rounding, and before any action can lose its lead.
class Leap {
 public:
  /// Whether enough terms fit in memory.
  static bool fits(const Projection& projection);

  /// From x, over at most `longest` boundaries, and with no Q-value passing `value_limit`.
  Leap(const Projection& projection, const Recursion& recursion, const Position& x, Count longest,
       double value_limit);

  Count length() const { return length_; }  ///< At least 1.
  /// Its cost, in passes over the model.
  Count passes() const { return 2 * std::ssize(terms_) - 1; }

  Position at(Count k) const;
  /// The sum of θ̄_i − θ̄₀ for i from 1 to k.
  Vector drift_sum(Count k) const;

 private:
  struct Term {
    Position difference;
    Vector leads;   ///< Of each state's chosen action over each of its actions.
    double values;  ///< The largest |Q| of the difference.
    double share;   ///< The largest |Q| of the difference, relative to that pair's scale.
    double size;    ///< Its largest entry.
  };

  void append(Position difference, const Vector& weights);
  bool is_tame(Count k, double value_limit) const;
  bool is_exact(Count k) const;
  void end_before_policy_changes();
  /// Cuts the length to the greatest that `holds`, which is true up to some point.
  template <class Holds>
  void shorten(Holds holds);

  const Projection& projection_;
  Policy policy_;
  Vector scales_;  ///< For each pair, the size against which its Q-value is rounded.
  std::vector<Term> terms_;
  Count length_;
};

}  // namespace qtarget::detail
