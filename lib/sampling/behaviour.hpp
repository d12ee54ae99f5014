#pragma once

#include <vector>

#include "qtarget/sampling.hpp"
#include "sampling/alias_table.hpp"
#include "sampling/source.hpp"

namespace qtarget::detail {

/// Whether the agent's own values choose the actions.
inline bool steered(const Behaviour& behaviour) {
  return !behaviour.policy_table && behaviour.policy == "epsilon_greedy";
}

/// A Behaviour that is ready to draw from. It serves every thread.
class BehaviourPolicy {
 public:
  /// `table` holds π(a | s) for each pair, where the behaviour has a table.
  BehaviourPolicy(const Behaviour& behaviour, Index actions, std::span<const double> table = {});

  bool steered() const { return steered_; }
  Index actions() const { return actions_; }
  Count time_limit() const { return time_limit_; }
  double epsilon(Count steps) const;

  /// π(a | s) under a fixed policy.
  double chance(Index pair) const { return chances_.empty() ? 1.0 / actions_ : chances_[pair]; }

  /// The action of a fixed policy, in the state whose first row is `row`.
  Index pick(std::uint64_t draw, Index row) const {
    if (table_.columns().empty()) return static_cast<Index>(SplitDraw(draw, actions_).whole);
    return table_.pick(draw, row, actions_);
  }

 private:
  bool steered_;
  Index actions_;
  Count time_limit_;
  double epsilon_;
  double epsilon_final_;
  double epsilon_decay_;
  std::vector<double> chances_;
  AliasTable<Index> table_;
};

/// Chooses one run's actions, and keeps count of its episodes.
class Actor {
 public:
  Actor(const BehaviourPolicy& policy, Random exploration, ActionValues values = {});

  bool steered() const { return policy_->steered(); }

  Index act(const FeatureTable& features, Index row) {
    return steered() ? epsilon_greedy(features, row) : policy_->pick(random_(), row);
  }

  /// Counts a step, and says whether its episode is over: it `ended`, or its time is up.
  bool finish_step(double reward, bool ended) {
    return_ += reward;
    if (++episode_steps_ < policy_->time_limit() && !ended) return false;
    finished_returns_ += return_;
    ++finished_;
    return_ = 0;
    episode_steps_ = 0;
    return true;
  }

  double take_episode_return();
  void archive(Archive& archive);

 private:
  Index epsilon_greedy(const FeatureTable& features, Index row);

  const BehaviourPolicy* policy_;
  Random random_;
  ActionValues values_;
  std::vector<double> q_;
  Count steered_steps_ = 0;
  Count episode_steps_ = 0;
  double return_ = 0;
  Count finished_ = 0;
  double finished_returns_ = 0;
};

}  // namespace qtarget::detail
