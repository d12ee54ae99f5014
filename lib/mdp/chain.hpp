#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// A sparse Markov chain that may leak, by termination or discounting. Only the ways out of a state
/// are stored, and what is left of its mass stays. So I − P is known without a subtraction, however
/// small the leak.
class Chain {
 public:
  /// Adds to the row of the next state, which `end_row` completes.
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
  /// 1 − P(s, s).
  double outflow(Index state) const;
  std::span<const Index> successors(Index state) const {
    return std::span(next_).subspan(first_[state], first_[state + 1] - first_[state]);
  }
  /// Calls `visit(next, probability)`. A next state may repeat.
  template <class Visit>
  void for_each(Index state, Visit visit) const {
    for (auto k = first_[state]; k < first_[state + 1]; ++k) visit(next_[k], probability_[k]);
  }

  /// The chain on some ascending states, numbered afresh. Steps to other states leak.
  Chain restricted(std::span<const Index> states) const;

 private:
  std::vector<std::size_t> first_{0};
  std::vector<Index> next_;
  std::vector<double> probability_;
  std::vector<double> leak_;
};

/// The states that a chain can visit, each list in ascending order.
struct Classes {
  std::vector<std::vector<Index>> closed;  ///< Irreducible, and never left once entered.
  std::vector<Index> transient;
};
/// It starts where `start` is positive, or anywhere if that is empty.
Classes classify(const Chain& chain, std::span<const double> start = {});

/// For each state, the number of its strongly connected component.
std::vector<Index> component_numbers(const Chain& chain);

/// The entries of x at some states.
std::vector<double> gather(std::span<const double> x, std::span<const Index> states);

}  // namespace qtarget::detail
