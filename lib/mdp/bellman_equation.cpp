#include "mdp/bellman_equation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "mdp/chain_classes.hpp"
#include "mdp/chain_solver.hpp"

namespace qtarget::detail {
namespace {

/// An average reward below this share of the average absolute reward may be only the rounding of
/// the stationary distribution, so its sign is not known.
constexpr double balance_tolerance = 1e-12;

/// The action that is likeliest to leak, or to reach a state that has an action already. Any action
/// with a positive chance would make the policy proper, but unlikely ones can make its episodes
/// exponentially long.
Index likeliest_exit_action(const BellmanEquation& equation, Index state,
                            std::span<const Index> policy, const std::vector<bool>& allowed) {
  const Model& model = equation.model;
  Index best = 0;
  double best_chance = 0;
  for (Index action = 0; action < model.actions(); ++action) {
    const Index pair = state * model.actions() + action;
    if (!allowed[pair]) continue;
    double chance = 1 - equation.discount(pair);
    for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
      if (model.terminates(k) || policy[model.next(k)] != BellmanEquation::stop) {
        chance += equation.discount(pair) * model.probability(k);
      }
    }
    if (chance > best_chance) {
      best = action;
      best_chance = chance;
    }
  }
  return best;
}

}  // namespace

bool BellmanEquation::leaks(Index pair) const {
  for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
    if (model.terminates(k)) return true;
  }
  return discount(pair) < 1;
}

double BellmanEquation::term_size(Index pair, std::span<const double> values) const {
  double sum = std::abs(reward(pair));
  for_each_successor(pair, [&](Index next, double p) { sum += p * std::abs(values[next]); });
  return sum;
}

void BellmanEquation::write_chain(std::span<const Index> policy, Chain& chain,
                                  std::vector<double>& rewards) const {
  chain.clear();
  rewards.assign(model.states(), 0);
  for (Index state = 0; state < model.states(); ++state) {
    if (policy[state] == stop) {
      chain.end_row(1);
      rewards[state] = stopping_reward(state);
      continue;
    }
    const Index pair = state * model.actions() + policy[state];
    chain.end_row(for_each_successor(pair, [&](Index next, double p) { chain.add(next, p); }));
    rewards[state] = reward(pair);
  }
}

Reachability::Reachability(const BellmanEquation& equation)
    : equation_(equation), first_(equation.model.states() + 2), pairs_(equation.model.outcomes()) {
  const Model& model = equation.model;
  for (std::size_t k = 0; k < model.outcomes(); ++k) ++first_[model.next(k)];
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
      pairs_[--first_[model.next(k)]] = pair;
    }
  }
}

std::vector<Index> Reachability::proper_policy() const {
  std::vector<Index> policy(equation_.model.states(), BellmanEquation::stop);
  extend_proper_policy(policy, std::vector<bool>(equation_.model.pairs(), true));
  return policy;
}

void Reachability::extend_proper_policy(std::vector<Index>& policy,
                                        const std::vector<bool>& allowed) const {
  const Model& model = equation_.model;
  std::vector<bool> queued(model.states());
  std::vector<Index> queue;
  const auto reach = [&](Index pair) {
    const Index state = pair / model.actions();
    if (!allowed[pair] || queued[state] || policy[state] != BellmanEquation::stop) return;
    queue.push_back(state);
    queued[state] = true;
  };
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    if (equation_.leaks(pair)) reach(pair);
  }
  for (Index state = 0; state < model.states(); ++state) {
    if (policy[state] == BellmanEquation::stop) continue;
    for (const Index pair : pairs_into(state)) reach(pair);
  }
  for (std::size_t done = 0; done < queue.size();) {
    const Index state = queue[done++];
    policy[state] = likeliest_exit_action(equation_, state, policy, allowed);
    for (const Index pair : pairs_into(state)) reach(pair);
  }
}

std::vector<bool> Reachability::can_stay_for_ever(std::vector<bool> allowed) const {
  const Model& model = equation_.model;
  std::vector<Index> choices(model.states(), model.actions());
  std::vector<bool> stays(model.states(), true);
  std::vector<Index> lost;
  const auto forbid = [&](Index pair) {
    allowed[pair] = false;
    if (--choices[pair / model.actions()] == 0) lost.push_back(pair / model.actions());
  };
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    if (!allowed[pair] || equation_.leaks(pair)) forbid(pair);
  }
  while (!lost.empty()) {
    const Index state = lost.back();
    lost.pop_back();
    stays[state] = false;
    for (const Index pair : pairs_into(state)) {
      if (allowed[pair]) forbid(pair);
    }
  }
  return stays;
}

// Pairs that can leave their strongly connected component are dropped until there are none.
std::vector<std::vector<Index>> Reachability::end_components(std::vector<bool> allowed) const {
  const Model& model = equation_.model;
  for (;;) {
    const std::vector<bool> stays = can_stay_for_ever(allowed);
    Chain graph;
    for (Index state = 0; state < model.states(); ++state) {
      for (Index pair = state * model.actions(); pair < (state + 1) * model.actions(); ++pair) {
        allowed[pair] = allowed[pair] && stays[state] && !equation_.leaks(pair);
        if (allowed[pair])
          equation_.for_each_successor(pair, [&](Index to, double p) { graph.add(to, p); });
      }
      graph.end_row(stays[state] ? 0 : 1);
    }
    const std::vector<Index> component = component_numbers(graph);
    bool dropped = false;
    for (Index pair = 0; pair < model.pairs(); ++pair) {
      if (!allowed[pair]) continue;
      equation_.for_each_successor(pair, [&](Index next, double) {
        if (component[next] != component[pair / model.actions()]) allowed[pair] = false;
      });
      dropped |= !allowed[pair];
    }
    if (!dropped) return classify(graph).closed;
  }
}

bool keep_proper(const BellmanEquation& equation, std::span<const Index> previous,
                 std::vector<Index>& policy, Chain& chain, std::vector<double>& rewards) {
  for (;;) {
    equation.write_chain(policy, chain, rewards);
    const auto closed = classify(chain).closed;
    if (closed.empty()) return true;
    for (const auto& states : closed) {
      if (closed_class_reward(chain, rewards, states) > 0) return false;
      for (const Index state : states) policy[state] = previous[state];
    }
  }
}

double closed_class_reward(const Chain& chain, std::span<const double> rewards,
                           std::span<const Index> states) {
  const std::vector<double> earned = gather(rewards, states);
  const auto [least, most] = std::minmax_element(earned.begin(), earned.end());
  if (*least >= 0) return *most > 0 ? infinity : 0;
  if (*most <= 0) return -infinity;
  const auto shares = class_occupancy(chain, states);
  if (!shares) return unknown;
  double gain = 0;
  double mean_magnitude = 0;
  for (std::size_t k = 0; k < earned.size(); ++k) {
    gain += (*shares)[k] * earned[k];
    mean_magnitude += (*shares)[k] * std::abs(earned[k]);
  }
  return std::abs(gain) > balance_tolerance * mean_magnitude ? std::copysign(infinity, gain)
                                                             : unknown;
}

}  // namespace qtarget::detail
