#include "reference/policy_iteration.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <optional>

#include "reference/chain_solver.hpp"
#include "reference/prefetch.hpp"

namespace qtarget::detail {
namespace {

/// With γ = 1 it starts from a policy that leaks. An action changes only for a strict gain, and so
/// the policy goes on leaking unless some endless one earns without bound.
class PolicyIteration {
 public:
  PolicyIteration(const Decisions& decisions, const std::function<void()>& poll)
      : decisions_(decisions),
        model_(decisions.model),
        poll_(poll),
        solver_(poll),
        policy_(model_.states()),
        may_idle_(model_.states()),
        values_(model_.states() + 1) {}

  Optimum run() {
    if (!begin()) return {Optimum::Status::not_found};
    if (const auto failure = converge()) return {*failure};
    std::vector<double> q(model_.pairs());
    for (Index pair = 0; pair < model_.pairs(); ++pair) q[pair] = q_of(pair, true);
    return {graph_ && endless_tie(q) ? Optimum::Status::one_of_many : Optimum::Status::unique,
            std::move(q)};
  }

 private:
  bool begin() {
    if (decisions_.gamma < 1) {
      // Rough evaluations bring a large problem close to its last policy for little work.
      for (int round = 0; round < 12 && solver_.iterates() && improve(round) > 0; ++round) {
        decisions_.follow(policy_, chain_, rewards_);
        if (!evaluate(0.02)) return false;
      }
      return true;
    }
    graph_.emplace(decisions_);
    std::vector<bool> free(model_.pairs());
    for (Index pair = 0; pair < model_.pairs(); ++pair) free[pair] = decisions_.reward(pair) == 0;
    may_idle_ = graph_->endless(std::move(free));
    policy_ = graph_->way_out();
    return std::find(policy_.begin(), policy_.end(), Decisions::idle) == policy_.end();
  }

  /// Ends when no action changes, or when rounding alone changes them and the values stop rising.
  std::optional<Optimum::Status> converge() {
    std::vector<Index> previous = policy_;
    long double best = -infinity;
    for (int round = 0, stalls = 0;; ++round) {
      decisions_.follow(policy_, chain_, rewards_);
      if (graph_ && !keep_leaking(previous)) return Optimum::Status::unbounded;
      if (!evaluate(0)) return Optimum::Status::not_found;
      long double total = 0;
      for (const double value : values_) total += value;
      stalls += total > best ? 0 : 1;
      best = std::max(best, total);
      previous = policy_;
      if (stalls == 3 || improve(round) == 0) return std::nullopt;
      // Where news has far to travel, sweeps carry it more cheaply than evaluations do.
      const int sweeps = solver_.iterates() ? 2 * round : 400;
      for (int sweep = 1; sweep <= sweeps && improve(round + sweep) > 0;) ++sweep;
    }
  }

  bool evaluate(double reduction) {
    values_.pop_back();
    const bool solved = solver_.solve(chain_, rewards_, values_, reduction);
    values_.push_back(0);
    return solved;
  }

  /// One Gauss–Seidel sweep, backwards on odd turns. Returns the number of actions changed.
  Index improve(int turn) {
    if (poll_) poll_();
    const bool forwards = turn % 2 == 0;
    Index changed = 0;
    for (Index k = 0; k < model_.states(); ++k) {
      changed += improve_state(forwards ? k : model_.states() - 1 - k, forwards) ? 1 : 0;
    }
    return changed;
  }

  double q_of(Index pair, bool forwards) const {
    prefetch_ahead(model_, pair, values_, forwards ? 16 : -16);
    return decisions_.q(pair, values_);
  }

  bool improve_state(Index state, bool forwards) {
    Index choice = Decisions::idle;
    double best = may_idle_[state] ? 0 : -infinity;
    double current = 0;
    for (Index action = 0; action < model_.actions(); ++action) {
      const double q = q_of(state * model_.actions() + action, forwards);
      current = action == policy_[state] ? q : current;
      choice = q > best ? action : choice;
      best = std::max(best, q);
    }
    const bool gains = best - current > 4 * DBL_EPSILON * (std::abs(best) + std::abs(current));
    if (gains) policy_[state] = choice;
    values_[state] = gains ? best : current;
    return gains;
  }

  /// Takes back the changes by which rounding closed a class. False if a closed class gains.
  bool keep_leaking(const std::vector<Index>& previous) {
    for (;;) {
      const auto closed = classify(chain_).closed;
      if (closed.empty()) return true;
      for (const auto& states : closed) {
        if (endless_reward(chain_, rewards_, states) > 0) return false;
        for (const Index state : states) policy_[state] = previous[state];
      }
      decisions_.follow(policy_, chain_, rewards_);
    }
  }

  /// Whether the best actions alone can go on for ever. Their values can then all be raised.
  bool endless_tie(const std::vector<double>& q) const {
    double size = 0;
    for (const double value : values_) size = std::max(size, std::abs(value));
    std::vector<bool> best(model_.pairs());
    for (Index pair = 0; pair < model_.pairs(); ++pair) {
      best[pair] = q[pair] >= values_[pair / model_.actions()] - 1e-12 * size;
    }
    const auto stays = graph_->endless(std::move(best));
    return std::find(stays.begin(), stays.end(), true) != stays.end();
  }

  const Decisions& decisions_;
  const Model& model_;
  const std::function<void()>& poll_;
  std::optional<Reachability> graph_;  ///< For γ = 1.
  ValueSolver solver_;
  std::vector<Index> policy_;
  std::vector<bool> may_idle_;
  std::vector<double> values_;
  Chain chain_;
  std::vector<double> rewards_;
};

}  // namespace

Optimum optimise(const Decisions& decisions, const std::function<void()>& poll) {
  return PolicyIteration(decisions, poll).run();
}

}  // namespace qtarget::detail
