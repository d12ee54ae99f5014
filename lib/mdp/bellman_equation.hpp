// The Bellman optimality equation of a finite model, and the graph algorithms that an undiscounted
// problem needs.
//
// With γ = 1 the model is a stochastic shortest path problem (Bertsekas and Tsitsiklis, 1991). A
// policy is called proper if its chain leaks with certainty; mdp/chain.hpp says what a leak is.
#pragma once

#include <span>
#include <vector>

#include "mdp/chain.hpp"
#include "qtarget/model.hpp"

namespace qtarget::detail {

/// A γ above this makes a long horizon. A difference between Q-values at the level of rounding,
/// repeated over 1/(1 − γ) steps, can then add up to more than about 10⁻⁹ of a value.
inline constexpr double long_horizon_gamma = 1 - 1e-6;
inline bool has_long_horizon(double gamma) { return gamma > long_horizon_gamma; }

/// The equation Q = offset + shrinkage·(R + γPV). Q* solves it with a shrinkage of 1 and no offset.
/// The fixed point of tabular features solves it with a shrinkage of d/(d + ridge), and with the
/// weights that are never sampled as the offset.
struct BellmanEquation {
  const Model& model;
  double gamma;
  /// These two have one entry for each pair, or are both empty, which stands for 1 and 0.
  std::vector<double> shrinkage{};
  std::vector<double> offset{};
  /// With γ = 1, the reward that each state gets if it stops, or −∞ where it may not stop. If this
  /// is empty, a state may stop with a reward of 0 wherever it could stay for ever and earn
  /// nothing.
  std::vector<double> stopping_rewards{};

  /// An entry of a policy that takes no action: the state stops, and gets its stopping reward.
  static constexpr Index stop = -1;

  double discount(Index pair) const { return shrinkage.empty() ? gamma : gamma * shrinkage[pair]; }
  double reward(Index pair) const {
    const double own = model.expected_reward(pair);
    return shrinkage.empty() ? own : offset[pair] + shrinkage[pair] * own;
  }
  /// The right side of the equation for one pair. `values` is V, followed by a 0 for termination.
  double q(Index pair, std::span<const double> values) const {
    return reward(pair) + discount(pair) * model.expected_next(pair, values);
  }
  double stopping_reward(Index state) const {
    return stopping_rewards.empty() ? 0 : stopping_rewards[state];
  }
  /// The sum of the magnitudes of the terms of `q`, which is the scale of its rounding.
  double term_size(Index pair, std::span<const double> values) const;
  /// Calls `visit(next, probability)` for each outcome of a pair that does not terminate, with the
  /// discount included in the probability. Returns the remaining probability, which is the leak.
  template <class Visit>
  double for_each_successor(Index pair, Visit visit) const {
    const double kept = discount(pair);
    double leak = 1 - kept;
    for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
      if (model.terminates(k)) {
        leak += kept * model.probability(k);
      } else {
        visit(model.next(k), kept * model.probability(k));
      }
    }
    return leak;
  }
  /// Whether a pair is discounted or can terminate.
  bool leaks(Index pair) const;

  /// Writes the chain and the rewards of a policy, into storage that a loop can use again.
  void write_chain(std::span<const Index> policy, Chain& chain, std::vector<double>& rewards) const;
};

/// Answers the questions about an undiscounted problem that depend only on which transitions are
/// possible. It searches backwards along the transitions. The equation must outlive it.
class Reachability {
 public:
  explicit Reachability(const BellmanEquation& equation);

  /// A proper policy, if there is one. The states from which no policy can leak get `stop`.
  std::vector<Index> proper_policy() const;
  /// Completes a policy whose undecided states hold `stop`. A state gets an `allowed` action if
  /// such actions can lead from it to a leak, or to a state that has an action already.
  void extend_proper_policy(std::vector<Index>& policy, const std::vector<bool>& allowed) const;
  /// The states from which the `allowed` pairs can go on for ever without a leak.
  std::vector<bool> can_stay_for_ever(std::vector<bool> allowed) const;
  /// The maximal end components of the `allowed` pairs (de Alfaro, 1997). An end component is a set
  /// of states in which those pairs can stay for ever while visiting every one of them.
  std::vector<std::vector<Index>> end_components(std::vector<bool> allowed) const;

 private:
  std::span<const Index> pairs_into(Index state) const {
    return std::span(pairs_).subspan(first_[state], first_[state + 1] - first_[state]);
  }

  const BellmanEquation& equation_;
  std::vector<std::size_t> first_;
  std::vector<Index> pairs_;
};

/// Keeps an improved policy proper, and writes its chain and rewards. Rounding can make an action
/// that never leaks look better than it is, so the states of each closed class go back to their
/// `previous` actions. Returns false if a closed class gains reward, since Q* is then unbounded.
bool keep_proper(const BellmanEquation& equation, std::span<const Index> previous,
                 std::vector<Index>& policy, Chain& chain, std::vector<double>& rewards);

/// The total reward of staying in a closed class for ever. It is 0 if every reward there is 0, an
/// infinity with the sign of the average reward, or NaN if gains and losses balance.
double closed_class_reward(const Chain& chain, std::span<const double> rewards,
                           std::span<const Index> states);

}  // namespace qtarget::detail
