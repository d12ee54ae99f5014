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

/// The most rounds with rough evaluations that come before the exact ones.
constexpr int rough_rounds = 12;

/// A rough evaluation reduces its residual by this factor.
constexpr double rough_reduction = 0.02;

/// After this many rounds in which no value rises, the changes of action are put down to rounding.
constexpr int most_stalls = 3;

/// The most sweeps between two evaluations by elimination, each of which costs far more than a
/// sweep.
constexpr int sweeps_per_elimination = 400;

/// An action is changed only for a gain above this share of the two Q-values, which is their
/// rounding.
constexpr double least_gain = 4 * DBL_EPSILON;

/// With γ = 1 the iteration starts from a proper policy. An action changes only for a strict gain,
/// so the policy stays proper unless some policy that never terminates earns without bound.
class PolicyIteration {
 public:
  PolicyIteration(const BellmanEquation& equation, const std::function<void()>& poll)
      : equation_(equation),
        model_(equation.model),
        poll_(poll),
        solver_(poll),
        policy_(model_.states()),
        may_stop_(model_.states()),
        values_(model_.states() + 1) {}

  Optimum run() {
    if (!begin()) return {Optimum::Status::not_found};
    if (const auto failure = converge()) return {*failure};
    const Resolution resolution =
        equation_.stopping_rewards.empty()
            ? resolve_near_ties(equation_, may_stop_, policy_, values_, poll_)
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
    if (equation_.gamma < 1) {
      // Rough evaluations bring a large problem close to its last policy for little work.
      for (int round = 0; round < rough_rounds && solver_.iterates() && improve(round) > 0;
           ++round) {
        equation_.write_chain(policy_, chain_, rewards_);
        if (!evaluate(rough_reduction)) return false;
      }
      return true;
    }
    graph_.emplace(equation_);
    std::vector<bool> free(model_.pairs());
    for (Index pair = 0; pair < model_.pairs(); ++pair) free[pair] = equation_.reward(pair) == 0;
    may_stop_ = graph_->can_stay_for_ever(std::move(free));
    for (Index state = 0; state < std::ssize(equation_.stopping_rewards); ++state) {
      may_stop_[state] = equation_.stopping_rewards[state] > -infinity;
    }
    policy_ = graph_->proper_policy();
    return std::find(policy_.begin(), policy_.end(), BellmanEquation::stop) == policy_.end();
  }

  /// Ends when no action changes, or when rounding alone changes them and the values stop rising.
  std::optional<Optimum::Status> converge() {
    std::vector<Index> previous = policy_;
    std::vector<double> highest(model_.states(), -infinity);
    for (int round = 0, stalls = 0;; ++round) {
      if (!graph_) {
        equation_.write_chain(policy_, chain_, rewards_);
      } else if (!keep_proper(equation_, previous, policy_, chain_, rewards_)) {
        return Optimum::Status::unbounded;
      }
      if (!evaluate(0)) return Optimum::Status::not_found;
      stalls += record_rise(highest) ? 0 : 1;
      previous = policy_;
      if (stalls == most_stalls || improve(round) == 0) return std::nullopt;
      // A change of action affects distant states only through many steps. Sweeps carry it there
      // more cheaply than further evaluations would.
      const int sweeps = solver_.iterates() ? 2 * round : sweeps_per_elimination;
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
    prefetch_ahead(model_, pair, values_, forwards ? prefetch_distance : -prefetch_distance);
    return equation_.q(pair, values_);
  }

  bool improve_state(Index state, bool forwards) {
    Index choice = BellmanEquation::stop;
    double best = may_stop_[state] ? equation_.stopping_reward(state) : -infinity;
    double current = best;
    for (Index action = 0; action < model_.actions(); ++action) {
      const double q = q_of(state * model_.actions() + action, forwards);
      current = action == policy_[state] ? q : current;
      choice = q > best ? action : choice;
      best = std::max(best, q);
    }
    const bool gains = best - current > least_gain * (std::abs(best) + std::abs(current));
    if (gains) policy_[state] = choice;
    values_[state] = gains ? best : current;
    return gains;
  }

  /// The pairs that tie with the best of their state. If they form an end component, a constant can
  /// be added to its values, and so the solution is not unique.
  std::vector<bool> best_pairs(const std::vector<double>& q) const {
    std::vector<bool> best(model_.pairs());
    for (Index pair = 0; pair < model_.pairs(); ++pair) {
      const double value = values_[pair / model_.actions()];
      const double size = equation_.term_size(pair, values_) + std::abs(value);
      best[pair] = q[pair] >= value - optimal_tie_tolerance * size;
    }
    return best;
  }

  const BellmanEquation& equation_;
  const Model& model_;
  const std::function<void()>& poll_;
  std::optional<Reachability> graph_;  ///< For γ = 1.
  ValueSolver solver_;
  std::vector<Index> policy_;
  std::vector<bool> may_stop_;
  std::vector<double> values_;
  Chain chain_;
  std::vector<double> rewards_;
};

}  // namespace

Optimum policy_iteration(const BellmanEquation& equation, const std::function<void()>& poll) {
  return PolicyIteration(equation, poll).run();
}

}  // namespace qtarget::detail
