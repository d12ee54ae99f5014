#include "sampling/behaviour.hpp"

#include <limits>
#include <utility>

namespace qtarget::detail {

BehaviourPolicy::BehaviourPolicy(const Behaviour& behaviour, Index actions,
                                 std::span<const double> table)
    : online_(detail::is_online(behaviour)),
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
  if (!decays_) return epsilon_;
  const double share = epsilon_decay_ / (epsilon_decay_ + static_cast<double>(steps));
  return epsilon_final_ + share * (epsilon_ - epsilon_final_);
}

[[gnu::noinline]] Index Actor::break_tie(std::span<const double> q, Random random) {
  const std::uint64_t draw = random();
  double best = -infinity;
  for (const double value : q) best = value > best ? value : best;
  std::size_t skip = SplitDraw(draw, std::count(q.begin(), q.end(), best)).whole;
  for (Index action = 0; action < std::ssize(q); ++action) {
    if (q[action] == best && skip-- == 0) return action;
  }
  // The agent has diverged, and every value is NaN.
  return static_cast<Index>(SplitDraw(draw, q.size()).whole);
}

double Actor::take_episode_return() {
  if (finished_ == 0) return unknown;
  return std::exchange(finished_returns_, 0) / static_cast<double>(std::exchange(finished_, 0));
}

void Actor::archive(Archive& archive) {
  archive(random_, online_steps_, episode_steps_, return_, finished_, finished_returns_);
}

}  // namespace qtarget::detail
