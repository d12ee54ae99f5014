// The exact model of a finite Markov decision process (MDP): its transition probabilities, rewards
// and start distribution. A "pair" is a state with an action.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "qtarget/numbers.hpp"

namespace qtarget {

/// One way that an action can turn out.
struct Outcome {
  Index next = 0;  ///< Not read where the transition terminates.
  double probability = 1;
  double reward = 0;
  bool terminated = false;
};

/// What messages and results call the states and actions. An empty list means 0, 1, 2, …
struct Names {
  std::vector<std::string> states{};
  std::vector<std::string> actions{};

  std::string state(Index s) const { return states.empty() ? std::to_string(s) : states[s]; }
  std::string action(Index a) const { return actions.empty() ? std::to_string(a) : actions[a]; }
};

/// A finite MDP. Its outcomes are stored in compressed sparse row form, with one row for each pair.
class Model {
 public:
  using Rows = std::function<std::vector<Outcome>(Index state, Index action)>;

  /// Asks `rows` for each pair, in order. Probabilities within 1e-4 of summing to 1 are normalised,
  /// and anything else that is no MDP throws InputError. An empty `start` is uniform.
  Model(Index states, Index actions, const Rows& rows, std::vector<double> start = {},
        Names names = {});

  Index states() const { return states_; }
  Index actions() const { return actions_; }
  Index pairs() const { return states_ * actions_; }
  const Names& names() const { return names_; }
  std::span<const double> start() const { return start_; }

  /// The outcomes of a pair are those from first(pair) up to first(pair + 1). None has
  /// probability 0.
  std::size_t first(Index pair) const { return first_[pair]; }
  std::size_t outcomes() const { return next_.size(); }
  /// Equal to states() where the outcome terminates.
  Index next(std::size_t outcome) const { return next_[outcome]; }
  bool terminates(std::size_t outcome) const { return next_[outcome] == states_; }
  double probability(std::size_t outcome) const { return probability_[outcome]; }
  double reward(std::size_t outcome) const { return reward_[outcome]; }

  /// R(s, a).
  double expected_reward(Index pair) const { return expected_reward_[pair]; }

  /// (P·v)(s, a). `values` has states() + 1 entries, and the last, for termination, is 0.
  double expected_next(Index pair, std::span<const double> values) const {
    double sum = 0;
    for (auto k = first(pair); k < first(pair + 1); ++k) sum += probability_[k] * values[next_[k]];
    return sum;
  }

 private:
  void append(Index state, Index action, const std::vector<Outcome>& outcomes);

  Index states_;
  Index actions_;
  Names names_;
  std::vector<double> start_;
  std::vector<std::size_t> first_;
  std::vector<Index> next_;
  std::vector<double> probability_;
  std::vector<double> reward_;
  std::vector<double> expected_reward_;
};

}  // namespace qtarget
