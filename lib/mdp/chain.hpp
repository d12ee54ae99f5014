// A sparse substochastic Markov chain.
//
// The probability that is missing from a row of P is called the state's leak. It comes from
// termination and from discounting, which acts as a chance of 1 − γ of ending at each step.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// A probability below this is taken for 0, because products with it would soon underflow.
inline constexpr double negligible_probability = 1e-280;

/// A chain in compressed sparse row form. It stores each state's leak and its transitions to other
/// states, and the remaining probability is that of staying in place. The diagonal of I − P is
/// therefore a sum of positive terms, which stays accurate however small the leak is.
class Chain {
 public:
  /// Adds a transition to the row that is being built. `end_row` completes that row, and so adds a
  /// state to the chain.
  void add(Index next, double probability) {
    if (next == size() || probability == 0) return;
    next_.push_back(next);
    probability_.push_back(probability);
  }
  void end_row(double leak) {
    leak_.push_back(leak);
    first_.push_back(next_.size());
  }
  void clear();

  Index size() const { return static_cast<Index>(leak_.size()); }
  std::size_t edges() const { return next_.size(); }
  double leak(Index state) const { return leak_[state]; }
  /// The probability of leaving a state in one step, 1 − P(s, s).
  double outflow(Index state) const;
  /// For each state, the mean number of steps that a visit lasts, which is 1/outflow.
  std::vector<double> holding_times() const;
  std::span<const Index> successors(Index state) const {
    return std::span(next_).subspan(first_[state], first_[state + 1] - first_[state]);
  }
  /// Calls `visit(next, probability)`. A next state may repeat.
  template <class Visit>
  void for_each(Index state, Visit visit) const {
    for (auto k = first_[state]; k < first_[state + 1]; ++k) visit(next_[k], probability_[k]);
  }

  /// The chain on the given states, which are in ascending order and are renumbered from 0. A
  /// transition to any other state becomes a leak.
  Chain restricted(std::span<const Index> states) const;

 private:
  std::vector<std::size_t> first_{0};
  std::vector<Index> next_;
  std::vector<double> probability_;
  std::vector<double> leak_;
};

/// The entries of x at some states.
std::vector<double> gather(std::span<const double> x, std::span<const Index> states);

}  // namespace qtarget::detail
