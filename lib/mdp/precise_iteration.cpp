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

/// An unseen lead is harmless where it is within this share of what the action itself earns or
/// leaks: a change of the rewards by that share would make up for it.
constexpr double harmless_share = 1e-9;
/// The relative error of values in doubles, as their evaluation bounds it.
constexpr double evaluation_error = 1e-11;
/// The last bits of a long number, which the rounding of an elimination may have spoilt.
constexpr int guard_bits = 32;

/// The entries that may be updated at each precision, which take about a second.
constexpr double work_in_256_bits = 6e6;
constexpr double work_in_4096_bits = 6e5;

/// How an action compares with its state's value.
template <class Real>
struct Advantage {
  Real lead;
  Real size;  ///< Of the values and the reward that it is computed from.
  Real own;   ///< Of the action's reward and of the value that it leaks.
};

/// It is summed from differences of values, so that probabilities need not sum to exactly 1.
template <class Real>
Advantage<Real> advantage_of(const BellmanEquation& decisions, Index state, Index action,
                             const std::vector<Real>& values) {
  using std::abs;
  const Real& value = values[state];
  if (action == BellmanEquation::idle) {
    const Real payoff = decisions.payoff(state);
    return {payoff - value, abs(payoff) + abs(value), abs(payoff) + abs(value)};
  }
  const Index pair = state * decisions.model.actions() + action;
  const Real reward = decisions.reward(pair);
  Advantage<Real> advantage{reward, abs(reward), abs(reward)};
  const Real leaked = value * Real(decisions.split(pair, [&](Index next, double p) {
                        if (next == state) return;
                        advantage.lead += Real(p) * (values[next] - value);
                        advantage.size += Real(p) * (abs(values[next]) + abs(value));
                      }));
  advantage.lead -= leaked;
  advantage.size += abs(leaked);
  advantage.own += abs(leaked);
  return advantage;
}

bool are_alike(const BellmanEquation& decisions, Index a, Index b) {
  const Model& model = decisions.model;
  const auto count = model.first(a + 1) - model.first(a);
  if (decisions.reward(a) != decisions.reward(b) ||
      decisions.discount(a) != decisions.discount(b) ||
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
  PreciseIteration(const BellmanEquation& decisions, const std::vector<bool>& may_idle,
                   std::vector<Index>& policy, std::vector<double>& values,
                   const std::function<void()>& poll)
      : decisions_(decisions),
        model_(decisions.model),
        may_idle_(may_idle),
        policy_(policy),
        values_(values),
        poll_(poll) {}

  Resolution run() {
    if (!has_tie_in_doubles()) return Resolution::resolved;
    decisions_.follow(policy_, chain_, rewards_);
    Resolution resolution = by_refinement();
    if (resolution == Resolution::unresolved) resolution = by_elimination<256>(work_in_256_bits);
    if (resolution == Resolution::unresolved && !out_of_work_) {
      resolution = by_elimination<4096>(work_in_4096_bits);
    }
    return resolution;
  }

 private:
  /// Calls `visit(action)` for each choice of a state that differs from the policy's.
  template <class Visit>
  void for_each_rival(Index state, Visit visit) const {
    const Index chosen = policy_[state], first = state * model_.actions();
    if (may_idle_[state] && chosen != BellmanEquation::idle) visit(BellmanEquation::idle);
    for (Index action = 0; action < model_.actions(); ++action) {
      if (chosen == BellmanEquation::idle ||
          !are_alike(decisions_, first + action, first + chosen)) {
        visit(action);
      }
    }
  }

  bool has_tie_in_doubles() const {
    if (!has_long_horizon(decisions_.gamma)) return false;
    bool found = false;
    for (Index state = 0; state < model_.states() && !found; ++state) {
      for_each_rival(state, [&](Index action) {
        const auto [lead, size, own] = advantage_of(decisions_, state, action, values_);
        // Policy iteration compares whole Q-values, whose rounding a long stay does not shrink.
        const double whole = size + std::abs(values_[state]);
        found |= size > 0 && lead >= -evaluation_error * size &&
                 8 * DBL_EPSILON * whole > harmless_share * own;
      });
    }
    return found;
  }

  enum class Step { improved, optimal, tied, unbounded };

  /// Adopts the values of the policy, and changes each action that is surely not the best. `noise`
  /// is the relative size of a lead that rounding could have made.
  template <class Real>
  Step improve(const std::vector<Real>& values, const Real& noise) {
    const std::vector<Index> previous = policy_;
    bool tied = false;
    for (Index state = 0; state < model_.states(); ++state) {
      if (poll_ && state % 256 == 0) poll_();
      values_[state] = static_cast<double>(values[state]);
      Index choice = policy_[state];
      Real best = 0;
      for_each_rival(state, [&](Index action) {
        const auto [lead, size, own] = advantage_of(decisions_, state, action, values);
        const Real doubt = noise * size;
        if (lead > doubt && lead > best) {
          choice = action;
          best = lead;
        }
        tied |= lead >= -doubt && doubt > own * Real(harmless_share);
      });
      policy_[state] = choice;
    }
    if (!keep_leaking(decisions_, previous, policy_, chain_, rewards_)) return Step::unbounded;
    if (policy_ != previous) return Step::improved;
    return tied ? Step::tied : Step::optimal;
  }

  /// For chains that mix fast, whose values are large and alike because they leak rarely.
  Resolution by_refinement() {
    using Real = BigFloat<256>;
    const auto outcomes = static_cast<double>(model_.outcomes());
    const auto most_rounds = static_cast<int>(std::min(work_in_256_bits / outcomes, 20.0));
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
      return step == Step::tied && differences_fade(values, noise) ? Resolution::unresolved
                                                                   : Resolution::resolved;
    }
  }

  /// No precision shows a tie to be exact. But a lead that is lost in the noise has shrunk to that
  /// size step by step along the chain. So the ties count as exact if no step changes the value by
  /// an amount between the noise and its square root, and none is unlikely enough to skip that gap.
  template <class Real>
  bool differences_fade(const std::vector<Real>& values, const Real& noise) const {
    const Real faint = ldexp(Real(1), ilogb(noise) / 2);
    const auto least_probability = static_cast<double>(faint);
    bool found = false;
    for (Index pair = 0; pair < model_.pairs() && !found; ++pair) {
      const Real& value = values[pair / model_.actions()];
      const Real low = noise * abs(value), high = faint * abs(value);
      const double leak = decisions_.split(pair, [&](Index next, double p) {
        const Real difference = abs(values[next] - value);
        found |= (difference > low && difference < high) || (p > 0 && p < least_probability);
      });
      found |= leak > 0 && leak < least_probability;
    }
    return found;
  }

  const BellmanEquation& decisions_;
  const Model& model_;
  const std::vector<bool>& may_idle_;
  std::vector<Index>& policy_;
  std::vector<double>& values_;
  const std::function<void()>& poll_;
  Chain chain_;
  std::vector<double> rewards_;
  bool out_of_work_ = false;
};

}  // namespace

Resolution resolve_near_ties(const BellmanEquation& decisions, const std::vector<bool>& may_idle,
                             std::vector<Index>& policy, std::vector<double>& values,
                             const std::function<void()>& poll) {
  return PreciseIteration(decisions, may_idle, policy, values, poll).run();
}

}  // namespace qtarget::detail
