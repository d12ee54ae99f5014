#include "mdp/bellman_equation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "mdp/chain_solver.hpp"

namespace qtarget::detail {
namespace {

/// The action that is likeliest to leak or to reach a state that has one already. Any that can
/// would do, but an unlikely one may take exponentially long.
Index likeliest_way_out(const BellmanEquation& decisions, Index state,
                        std::span<const Index> policy, const std::vector<bool>& allowed) {
  const Model& model = decisions.model;
  Index best = 0;
  double best_chance = 0;
  for (Index action = 0; action < model.actions(); ++action) {
    const Index pair = state * model.actions() + action;
    if (!allowed[pair]) continue;
    double chance = 1 - decisions.discount(pair);
    for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
      if (model.terminates(k) || policy[model.next(k)] != BellmanEquation::idle) {
        chance += decisions.discount(pair) * model.probability(k);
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

double BellmanEquation::size(Index pair, std::span<const double> values) const {
  double sum = std::abs(reward(pair));
  split(pair, [&](Index next, double p) { sum += p * std::abs(values[next]); });
  return sum;
}

void BellmanEquation::follow(std::span<const Index> policy, Chain& chain,
                             std::vector<double>& rewards) const {
  chain.clear();
  rewards.assign(model.states(), 0);
  for (Index state = 0; state < model.states(); ++state) {
    if (policy[state] == idle) {
      chain.end_row(1);
      rewards[state] = payoff(state);
      continue;
    }
    const Index pair = state * model.actions() + policy[state];
    chain.end_row(split(pair, [&](Index next, double p) { chain.add(next, p); }));
    rewards[state] = reward(pair);
  }
}

Reachability::Reachability(const BellmanEquation& decisions)
    : decisions_(decisions),
      first_(decisions.model.states() + 2),
      pairs_(decisions.model.outcomes()) {
  const Model& model = decisions.model;
  for (std::size_t k = 0; k < model.outcomes(); ++k) ++first_[model.next(k)];
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
      pairs_[--first_[model.next(k)]] = pair;
    }
  }
}

std::vector<Index> Reachability::way_out() const {
  std::vector<Index> policy(decisions_.model.states(), BellmanEquation::idle);
  extend_way_out(policy, std::vector<bool>(decisions_.model.pairs(), true));
  return policy;
}

void Reachability::extend_way_out(std::vector<Index>& policy,
                                  const std::vector<bool>& allowed) const {
  const Model& model = decisions_.model;
  std::vector<bool> queued(model.states());
  std::vector<Index> queue;
  const auto reach = [&](Index pair) {
    const Index state = pair / model.actions();
    if (!allowed[pair] || queued[state] || policy[state] != BellmanEquation::idle) return;
    queue.push_back(state);
    queued[state] = true;
  };
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    if (decisions_.leaks(pair)) reach(pair);
  }
  for (Index state = 0; state < model.states(); ++state) {
    if (policy[state] == BellmanEquation::idle) continue;
    for (const Index pair : pairs_into(state)) reach(pair);
  }
  for (std::size_t done = 0; done < queue.size();) {
    const Index state = queue[done++];
    policy[state] = likeliest_way_out(decisions_, state, policy, allowed);
    for (const Index pair : pairs_into(state)) reach(pair);
  }
}

std::vector<bool> Reachability::endless(std::vector<bool> allowed) const {
  const Model& model = decisions_.model;
  std::vector<Index> choices(model.states(), model.actions());
  std::vector<bool> stays(model.states(), true);
  std::vector<Index> lost;
  const auto forbid = [&](Index pair) {
    allowed[pair] = false;
    if (--choices[pair / model.actions()] == 0) lost.push_back(pair / model.actions());
  };
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    if (!allowed[pair] || decisions_.leaks(pair)) forbid(pair);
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
  const Model& model = decisions_.model;
  for (;;) {
    const std::vector<bool> stays = endless(allowed);
    Chain graph;
    for (Index state = 0; state < model.states(); ++state) {
      for (Index pair = state * model.actions(); pair < (state + 1) * model.actions(); ++pair) {
        allowed[pair] = allowed[pair] && stays[state] && !decisions_.leaks(pair);
        if (allowed[pair]) decisions_.split(pair, [&](Index to, double p) { graph.add(to, p); });
      }
      graph.end_row(stays[state] ? 0 : 1);
    }
    const std::vector<Index> component = component_numbers(graph);
    bool dropped = false;
    for (Index pair = 0; pair < model.pairs(); ++pair) {
      if (!allowed[pair]) continue;
      decisions_.split(pair, [&](Index next, double) {
        if (component[next] != component[pair / model.actions()]) allowed[pair] = false;
      });
      dropped |= !allowed[pair];
    }
    if (!dropped) return classify(graph).closed;
  }
}

bool keep_leaking(const BellmanEquation& decisions, std::span<const Index> previous,
                  std::vector<Index>& policy, Chain& chain, std::vector<double>& rewards) {
  for (;;) {
    decisions.follow(policy, chain, rewards);
    const auto closed = classify(chain).closed;
    if (closed.empty()) return true;
    for (const auto& states : closed) {
      if (endless_reward(chain, rewards, states) > 0) return false;
      for (const Index state : states) policy[state] = previous[state];
    }
  }
}

double endless_reward(const Chain& chain, std::span<const double> rewards,
                      std::span<const Index> states) {
  const std::vector<double> earned = gather(rewards, states);
  const auto [least, most] = std::minmax_element(earned.begin(), earned.end());
  if (*least >= 0) return *most > 0 ? infinity : 0;
  if (*most <= 0) return -infinity;
  const auto shares = class_occupancy(chain, states);
  if (!shares) return unknown;
  double gain = 0;
  double turnover = 0;
  for (std::size_t k = 0; k < earned.size(); ++k) {
    gain += (*shares)[k] * earned[k];
    turnover += (*shares)[k] * std::abs(earned[k]);
  }
  return std::abs(gain) > 1e-12 * turnover ? std::copysign(infinity, gain) : unknown;
}

}  // namespace qtarget::detail
