#pragma once

#include <span>
#include <vector>

#include "mdp/chain.hpp"
#include "qtarget/model.hpp"

namespace qtarget::detail {

/// Whether γ is so near 1 that a difference between Q-values at the level of rounding, repeated
/// over 1/(1 − γ) steps, can add up to more than about 10⁻⁹ of a value.
inline bool has_long_horizon(double gamma) { return gamma > 1 - 1e-6; }

/// The Bellman equation Q = held + trust·(R + γPV). Q* solves it with trust 1 and nothing held. The
/// fixed point of tabular features has trust d/(d + ridge), and holds the weights never sampled.
struct BellmanEquation {
  const Model& model;
  double gamma;
  std::vector<double> trust{};  ///< One for each pair, or empty, as is `held`.
  std::vector<double> held{};
  /// For γ = 1: what each state may stop for, or −∞ where it may not. If this is empty, a state may
  /// stop for 0 wherever it could stay for ever and earn nothing.
  std::vector<double> payoffs{};

  /// In a policy: stop, for the state's payoff.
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
  double payoff(Index state) const { return payoffs.empty() ? 0 : payoffs[state]; }
  /// The sum of the magnitudes of the terms of `q`, which is the scale of its rounding.
  double size(Index pair, std::span<const double> values) const;
  /// Calls `visit(next, probability)` for the mass of a pair that stays in P, and returns the rest.
  template <class Visit>
  double split(Index pair, Visit visit) const {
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
  /// Whether some of a pair's mass leaves P.
  bool leaks(Index pair) const;

  /// Writes the chain and the rewards of a policy, into storage that a loop can use again.
  void follow(std::span<const Index> policy, Chain& chain, std::vector<double>& rewards) const;
};

/// What is possible in an undiscounted problem, whatever the rewards.
class Reachability {
 public:
  explicit Reachability(const BellmanEquation& decisions);

  /// A policy that leaks with certainty from each state that can. The others get `idle`.
  std::vector<Index> way_out() const;
  /// Gives an `allowed` action to each `idle` state of a policy from which such actions can leak,
  /// or can reach a state that has an action already.
  void extend_way_out(std::vector<Index>& policy, const std::vector<bool>& allowed) const;
  /// The states from which the `allowed` pairs can go on for ever without a leak.
  std::vector<bool> endless(std::vector<bool> allowed) const;
  /// The maximal end components of the `allowed` pairs: the largest sets of states that those pairs
  /// can tour for ever, without leaving the set.
  std::vector<std::vector<Index>> end_components(std::vector<bool> allowed) const;

 private:
  std::span<const Index> pairs_into(Index state) const {
    return std::span(pairs_).subspan(first_[state], first_[state + 1] - first_[state]);
  }

  const BellmanEquation& decisions_;
  std::vector<std::size_t> first_;
  std::vector<Index> pairs_;
};

/// Takes back the changes from `previous` by which rounding has closed a class of the policy's
/// chain, and writes that chain. False if a closed class gains, so that Q* is unbounded.
bool keep_leaking(const BellmanEquation& decisions, std::span<const Index> previous,
                  std::vector<Index>& policy, Chain& chain, std::vector<double>& rewards);

/// The total reward of staying in a closed class: 0 where nothing is earned, else an infinity, or
/// NaN where gains and losses balance.
double endless_reward(const Chain& chain, std::span<const double> rewards,
                      std::span<const Index> states);

}  // namespace qtarget::detail
