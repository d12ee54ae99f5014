#include "mdp/precise_iteration.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <optional>

#include "mdp/big_float.hpp"
#include "mdp/chain_factors.hpp"
#include "mdp/refinement.hpp"

namespace qtarget::detail {
namespace {

/// An advantage that rounding hides is harmless if it is within this share of what the action earns
/// or leaks in one step. Changing the rewards by that share would make up for it.
constexpr double harmless_share = 1e-9;
/// The last bits of a long number, which the rounding of an elimination may have spoilt.
constexpr int guard_bits = 32;

/// The entries that may be updated at each precision, which take about a second.
constexpr double work_in_256_bits = 6e6;
constexpr double work_in_4096_bits = 6e5;

/// The advantage that a comparison of two Q-values in doubles can miss, relative to their size.
constexpr double comparison_rounding = 8 * DBL_EPSILON;

/// The most rounds of policy iteration whose values come from iterative refinement.
constexpr double most_refined_rounds = 20.0;

/// The states that are improved between two calls of `poll`.
constexpr Index states_between_polls = 256;

/// The advantage Q(s, a) − V(s) of an action, and two scales to compare it with.
template <class Real>
struct Advantage {
  Real amount;
  /// The sum of the magnitudes of its terms, which is the scale of its rounding.
  Real size;
  /// The magnitude of the action's reward, plus that of the value that it leaks.
  Real one_step_size;
};

/// The advantage is summed from differences of values, so it stays right where the probabilities do
/// not sum to exactly 1.
template <class Real>
Advantage<Real> advantage_of(const BellmanEquation& equation, Index state, Index action,
                             const std::vector<Real>& values) {
  using std::abs;
  const Real& value = values[state];
  if (action == BellmanEquation::stop) {
    const Real stopping_reward = equation.stopping_reward(state);
    return {stopping_reward - value, abs(stopping_reward) + abs(value),
            abs(stopping_reward) + abs(value)};
  }
  const Index pair = state * equation.model.actions() + action;
  const Real reward = equation.reward(pair);
  Advantage<Real> advantage{reward, abs(reward), abs(reward)};
  const Real leaked = value * Real(equation.for_each_successor(pair, [&](Index next, double p) {
                        if (next == state) return;
                        advantage.amount += Real(p) * (values[next] - value);
                        advantage.size += Real(p) * (abs(values[next]) + abs(value));
                      }));
  advantage.amount -= leaked;
  advantage.size += abs(leaked);
  advantage.one_step_size += abs(leaked);
  return advantage;
}

/// Whether two pairs have the same reward and transitions, and so tie exactly at any precision.
bool are_alike(const BellmanEquation& equation, Index a, Index b) {
  const Model& model = equation.model;
  const auto count = model.first(a + 1) - model.first(a);
  if (equation.reward(a) != equation.reward(b) || equation.discount(a) != equation.discount(b) ||
      count != model.first(b + 1) - model.first(b)) {
    return false;
  }
  for (auto i = model.first(a), j = model.first(b); i < model.first(a + 1); ++i, ++j) {
    if (model.next(i) != model.next(j) || model.probability(i) != model.probability(j))
      return false;
  }
  return true;
}

class PreciseIteration {
 public:
  PreciseIteration(const BellmanEquation& equation, const std::vector<bool>& may_stop,
                   std::vector<Index>& policy, std::vector<double>& values,
                   const std::function<void()>& poll)
      : equation_(equation),
        model_(equation.model),
        may_stop_(may_stop),
        policy_(policy),
        values_(values),
        poll_(poll) {}

  Resolution run() {
    if (!has_tie_in_doubles()) return Resolution::resolved;
    equation_.write_chain(policy_, chain_, rewards_);
    Resolution resolution = by_refinement();
    if (resolution == Resolution::unresolved)
      resolution = by_elimination<wide_bits>(work_in_256_bits);
    if (resolution == Resolution::unresolved && !out_of_work_) {
      resolution = by_elimination<4096>(work_in_4096_bits);
    }
    return resolution;
  }

 private:
  /// Calls `visit(action)` for each choice of a state that differs from the policy's.
  template <class Visit>
  void for_each_alternative(Index state, Visit visit) const {
    const Index chosen = policy_[state], first = state * model_.actions();
    if (may_stop_[state] && chosen != BellmanEquation::stop) visit(BellmanEquation::stop);
    for (Index action = 0; action < model_.actions(); ++action) {
      if (chosen == BellmanEquation::stop ||
          !are_alike(equation_, first + action, first + chosen)) {
        visit(action);
      }
    }
  }

  bool has_tie_in_doubles() const {
    if (!has_long_horizon(equation_.gamma)) return false;
    bool found = false;
    for (Index state = 0; state < model_.states() && !found; ++state) {
      for_each_alternative(state, [&](Index action) {
        const auto [amount, size, one_step_size] = advantage_of(equation_, state, action, values_);
        // Policy iteration in doubles compared whole Q-values. Their rounding includes that of the
        // state's own value, which `size` leaves out where the action mostly stays in place.
        const double whole = size + std::abs(values_[state]);
        found |= size > 0 && amount >= -value_accuracy * size &&
                 comparison_rounding * whole > harmless_share * one_step_size;
      });
    }
    return found;
  }

  enum class Step { improved, optimal, tied, unbounded };

  /// Stores the policy's values, and changes each action that is surely not the best. `noise` is
  /// the largest advantage that rounding could have made, relative to the size of its terms.
  template <class Real>
  Step improve(const std::vector<Real>& values, const Real& noise) {
    const std::vector<Index> previous = policy_;
    bool tied = false;
    for (Index state = 0; state < model_.states(); ++state) {
      if (poll_ && state % states_between_polls == 0) poll_();
      values_[state] = static_cast<double>(values[state]);
      Index choice = policy_[state];
      Real best = 0;
      for_each_alternative(state, [&](Index action) {
        const auto [amount, size, one_step_size] = advantage_of(equation_, state, action, values);
        const Real rounding = noise * size;
        if (amount > rounding && amount > best) {
          choice = action;
          best = amount;
        }
        tied |= amount >= -rounding && rounding > one_step_size * Real(harmless_share);
      });
      policy_[state] = choice;
    }
    if (!keep_proper(equation_, previous, policy_, chain_, rewards_)) return Step::unbounded;
    if (policy_ != previous) return Step::improved;
    return tied ? Step::tied : Step::optimal;
  }

  /// Policy iteration with evaluation by iterative refinement. It suits chains that mix fast but
  /// leak rarely, whose values are large and nearly equal.
  Resolution by_refinement() {
    using Real = WideFloat;
    const auto outcomes = static_cast<double>(model_.outcomes());
    const auto most_rounds =
        static_cast<int>(std::min(work_in_256_bits / outcomes, most_refined_rounds));
    for (int round = 0; round < most_rounds; ++round) {
      const auto guess = std::span(values_).first(model_.states());
      const auto refined = refine_values(chain_, rewards_, guess, Effort::quick, poll_);
      if (!refined) break;
      std::vector<Real> values(refined->high.begin(), refined->high.end());
      for (Index state = 0; state < model_.states(); ++state) {
        values[state] += Real(refined->low[state]);
      }
      const Step step = improve(values, Real(4 * refined->residual + DBL_EPSILON * DBL_EPSILON));
      if (step == Step::optimal) return Resolution::resolved;
      if (step == Step::unbounded) return Resolution::unbounded;
      if (step == Step::tied) break;
    }
    return Resolution::unresolved;
  }

  template <unsigned Bits>
  Resolution by_elimination(double budget) {
    using Real = BigFloat<Bits>;
    const Real noise = ldexp(Real(1), guard_bits - static_cast<int>(Bits));
    for (;;) {
      budget -= 2 * static_cast<double>(model_.outcomes());
      const auto factors = ChainFactors<Real>::of(chain_, budget, poll_);
      out_of_work_ = !factors;
      if (out_of_work_) return Resolution::unresolved;
      const std::vector<Real> values = factors->values(rewards_);
      const Step step = improve(values, noise);
      if (step == Step::improved) continue;
      if (step == Step::unbounded) return Resolution::unbounded;
      return step == Step::tied && tie_may_be_inexact(values, noise) ? Resolution::unresolved
                                                                     : Resolution::resolved;
    }
  }

  /// Whether a remaining tie may hide a real advantage. No precision can show that a tie is exact.
  /// But an advantage below the noise has become that small step by step along the chain, so some
  /// step on the way changes the value by an amount between the noise and its square root. This
  /// looks for such a step, and for a transition so unlikely that it could skip that range.
  template <class Real>
  bool tie_may_be_inexact(const std::vector<Real>& values, const Real& noise) const {
    const Real root_of_noise = ldexp(Real(1), ilogb(noise) / 2);
    const auto least_probability = static_cast<double>(root_of_noise);
    bool found = false;
    for (Index pair = 0; pair < model_.pairs() && !found; ++pair) {
      const Real& value = values[pair / model_.actions()];
      const Real low = noise * abs(value), high = root_of_noise * abs(value);
      const double leak = equation_.for_each_successor(pair, [&](Index next, double p) {
        const Real difference = abs(values[next] - value);
        found |= (difference > low && difference < high) || (p > 0 && p < least_probability);
      });
      found |= leak > 0 && leak < least_probability;
    }
    return found;
  }

  const BellmanEquation& equation_;
  const Model& model_;
  const std::vector<bool>& may_stop_;
  std::vector<Index>& policy_;
  std::vector<double>& values_;
  const std::function<void()>& poll_;
  Chain chain_;
  std::vector<double> rewards_;
  bool out_of_work_ = false;
};

}  // namespace

Resolution resolve_near_ties(const BellmanEquation& equation, const std::vector<bool>& may_stop,
                             std::vector<Index>& policy, std::vector<double>& values,
                             const std::function<void()>& poll) {
  return PreciseIteration(equation, may_stop, policy, values, poll).run();
}

}  // namespace qtarget::detail
