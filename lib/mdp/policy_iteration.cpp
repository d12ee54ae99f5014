#include "mdp/policy_iteration.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <optional>

#include "mdp/chain_solver.hpp"
#include "mdp/precise_iteration.hpp"
#include "mdp/prefetch.hpp"
#include "mdp/refinement.hpp"

namespace qtarget::detail {
namespace {

/// An action this close to its state's value, relative to the terms of both, ties with the best.
constexpr double optimal_tie_tolerance = 1e-12;
/// A value that rises by less than this share of itself has only been rounded differently.
constexpr double least_rise = 16 * DBL_EPSILON;

/// With γ = 1 it starts from a policy that leaks. An action changes only for a strict gain, and so
/// the policy goes on leaking unless some endless one earns without bound.
class PolicyIteration {
 public:
  PolicyIteration(const BellmanEquation& decisions, const std::function<void()>& poll)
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
    const Resolution resolution =
        decisions_.payoffs.empty()
            ? resolve_near_ties(decisions_, may_idle_, policy_, values_, poll_)
            : Resolution::unresolved;
    if (resolution == Resolution::unbounded) return {Optimum::Status::unbounded};
    Optimum optimum{Optimum::Status::unique, std::vector<double>(model_.pairs()),
                    resolution == Resolution::resolved};
    for (Index pair = 0; pair < model_.pairs(); ++pair) optimum.q[pair] = q_of(pair, true);
    if (graph_) optimum.end_components = graph_->end_components(best_pairs(optimum.q));
    if (!optimum.end_components.empty()) optimum.status = Optimum::Status::one_of_many;
    return optimum;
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
    for (Index state = 0; state < std::ssize(decisions_.payoffs); ++state) {
      may_idle_[state] = decisions_.payoffs[state] > -infinity;
    }
    policy_ = graph_->way_out();
    return std::find(policy_.begin(), policy_.end(), BellmanEquation::idle) == policy_.end();
  }

  /// Ends when no action changes, or when rounding alone changes them and the values stop rising.
  std::optional<Optimum::Status> converge() {
    std::vector<Index> previous = policy_;
    std::vector<double> highest(model_.states(), -infinity);
    for (int round = 0, stalls = 0;; ++round) {
      if (!graph_) {
        decisions_.follow(policy_, chain_, rewards_);
      } else if (!keep_leaking(decisions_, previous, policy_, chain_, rewards_)) {
        return Optimum::Status::unbounded;
      }
      if (!evaluate(0)) return Optimum::Status::not_found;
      stalls += record_rise(highest) ? 0 : 1;
      previous = policy_;
      if (stalls == 3 || improve(round) == 0) return std::nullopt;
      // Where news has far to travel, sweeps carry it more cheaply than evaluations do.
      const int sweeps = solver_.iterates() ? 2 * round : 400;
      for (int sweep = 1; sweep <= sweeps && improve(round + sweep) > 0;) ++sweep;
    }
  }

  /// Whether any value has passed its highest so far, on its own scale.
  bool record_rise(std::vector<double>& highest) const {
    const double negligible = negligible_value(rewards_);
    bool rose = false;
    for (Index state = 0; state < model_.states(); ++state) {
      const double value = values_[state];
      rose |= value - highest[state] > least_rise * std::abs(value) + negligible;
      highest[state] = std::max(highest[state], value);
    }
    return rose;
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
    Index choice = BellmanEquation::idle;
    double best = may_idle_[state] ? decisions_.payoff(state) : -infinity;
    double current = best;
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

  /// Where these pairs alone can go on for ever, the values on their way can all be raised.
  std::vector<bool> best_pairs(const std::vector<double>& q) const {
    std::vector<bool> best(model_.pairs());
    for (Index pair = 0; pair < model_.pairs(); ++pair) {
      const double value = values_[pair / model_.actions()];
      const double size = decisions_.size(pair, values_) + std::abs(value);
      best[pair] = q[pair] >= value - optimal_tie_tolerance * size;
    }
    return best;
  }

  const BellmanEquation& decisions_;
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

Optimum optimise(const BellmanEquation& decisions, const std::function<void()>& poll) {
  return PolicyIteration(decisions, poll).run();
}

}  // namespace qtarget::detail
