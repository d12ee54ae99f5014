#include "sampling/behaviour.hpp"

#include <limits>
#include <utility>

namespace qtarget::detail {

BehaviourPolicy::BehaviourPolicy(const Behaviour& behaviour, Index actions,
                                 std::span<const double> table)
    : steered_(detail::steered(behaviour)),
      actions_(actions),
      time_limit_(behaviour.time_limit.value_or(std::numeric_limits<Count>::max())),
      epsilon_(behaviour.epsilon),
      epsilon_final_(behaviour.epsilon_final),
      epsilon_decay_(behaviour.epsilon_decay.value_or(infinity)),
      chances_(table.begin(), table.end()) {
  const std::vector<Index> all = multiples(actions);
  table_.reserve(table.size());
  for (std::size_t row = 0; row < table.size(); row += actions) {
    table_.append(all, table.subspan(row, actions));
  }
}

double BehaviourPolicy::epsilon(Count steps) const {
  if (epsilon_decay_ == infinity) return epsilon_;
  const double share = epsilon_decay_ / (epsilon_decay_ + static_cast<double>(steps));
  return epsilon_final_ + share * (epsilon_ - epsilon_final_);
}

Actor::Actor(const BehaviourPolicy& policy, Random exploration, ActionValues values)
    : policy_(&policy),
      random_(exploration),
      values_(std::move(values)),
      q_(policy.steered() ? policy.actions() : 0) {}

// Each step takes two draws whatever it does with them, so that all the agents of a seed explore
// at the same steps, and their comparison stays paired.
Index Actor::epsilon_greedy(const FeatureTable& features, Index row) {
  const bool explores = random_.uniform() < policy_->epsilon(steered_steps_++);
  const std::uint64_t draw = random_();
  if (explores) return policy_->pick(draw, row);

  values_(features, row, q_);
  double best = -infinity;
  for (const double q : q_) best = q > best ? q : best;
  std::size_t ties = 0;
  for (const double q : q_) ties += q == best;
  std::size_t skip = SplitDraw(draw, ties).whole;
  for (Index action = 0; action < policy_->actions(); ++action) {
    if (q_[action] == best && skip-- == 0) return action;
  }
  return policy_->pick(draw, row);  // The agent has diverged, and every value is NaN.
}

double Actor::take_episode_return() {
  if (finished_ == 0) return unknown;
  return std::exchange(finished_returns_, 0) / static_cast<double>(std::exchange(finished_, 0));
}

void Actor::archive(Archive& archive) {
  archive(random_, steered_steps_, episode_steps_, return_, finished_, finished_returns_);
}

}  // namespace qtarget::detail
