#pragma once

#include <span>
#include <vector>

#include "qtarget/model.hpp"
#include "reference/chain.hpp"

namespace qtarget::detail {

/// The Bellman equation Q = held + trust·(R + γPV). Q* solves it with trust 1 and nothing held. The
/// fixed point of tabular features has trust d/(d + ridge), and holds the weights never sampled.
struct Decisions {
  const Model& model;
  double gamma;
  std::vector<double> trust{};  ///< One for each pair, or empty, as is `held`.
  std::vector<double> held{};

  /// In a policy: stay for ever where that earns nothing.
  static constexpr Index idle = -1;

  double discount(Index pair) const { return trust.empty() ? gamma : gamma * trust[pair]; }
  double reward(Index pair) const {
    const double own = model.expected_reward(pair);
    return trust.empty() ? own : held[pair] + trust[pair] * own;
  }
  /// `values` ends with a 0 for termination.
  double q(Index pair, std::span<const double> values) const {
    return reward(pair) + discount(pair) * model.expected_next(pair, values);
  }
  /// Whether some of a pair's mass leaves P.
  bool leaks(Index pair) const;

  /// Writes the chain and the rewards of a policy, into storage that a loop can use again.
  void follow(std::span<const Index> policy, Chain& chain, std::vector<double>& rewards) const;
};

/// What is possible in an undiscounted problem, whatever the rewards.
class Reachability {
 public:
  explicit Reachability(const Decisions& decisions);

  /// A policy that leaks with certainty from each state that can. The others get `idle`.
  std::vector<Index> way_out() const;
  /// The states from which the `allowed` pairs can go on for ever without a leak.
  std::vector<bool> endless(std::vector<bool> allowed) const;

 private:
  std::span<const Index> pairs_into(Index state) const {
    return std::span(pairs_).subspan(first_[state], first_[state + 1] - first_[state]);
  }

  const Decisions& decisions_;
  std::vector<std::size_t> first_;
  std::vector<Index> pairs_;
};

/// The total reward of staying in a closed class: 0 where nothing is earned, else an infinity, or
/// NaN where gains and losses balance.
double endless_reward(const Chain& chain, std::span<const double> rewards,
                      std::span<const Index> states);

}  // namespace qtarget::detail
