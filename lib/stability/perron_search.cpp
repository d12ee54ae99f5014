// Plain power iteration is very slow where the step size is small, because the modes E + K·B are
// then close to the identity. This search iterates x ← (rate·I − |E|)⁻¹·|K|·B(x) instead, with the
// rate that keeps Σx unchanged. It has the same fixed point, and converges as fast as the MDP
// mixes.
#include "stability/perron_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace qtarget::detail {
namespace {

/// An upper bound needs a positive x, so a small forcing term is added to every backup. It is
/// relative to the largest entry of x, and shrinks in every round, but never so far as to
/// underflow.
constexpr double first_forcing = 1e-4;
constexpr double least_forcing = 1e-150;
/// The search gives up after a few rounds in a row that each leave more than this share of the gap.
constexpr double progress_ratio = 0.95;
constexpr Count most_idle_rounds = 3;
/// A round counts as idle only once it has this many steps. With negative entries the bounds need
/// not meet, so the search gives up sooner, and leaves its time to the dense search.
constexpr Count nonnegative_patience = 256;
constexpr Count signed_patience = 8;
/// The rate is fitted anew in every iteration, so a rough fit will do. The tolerance is relative to
/// the rate's excess over ρ(|E|).
constexpr int most_newton_steps = 12;
constexpr double newton_tolerance = 1e-4;
/// The rate stays above ρ(|E|) by more than rounding, so that the resolvent exists and is positive.
constexpr double least_relative_excess = 1e-13;
constexpr double least_absolute_excess = 1e-30;
/// A value just below zero, which makes the greedy policy avoid a weight wherever it can.
constexpr double unread_marker = -1e-300;

/// The spectral radius of |state|.
double absolute_radius(const TwinBlock& r) {
  const double first = std::abs(r.state[0][0]);
  const double second = std::abs(r.state[1][1]);
  const double half = (first - second) / 2;
  return (first + second) / 2 + std::sqrt(half * half + std::abs(r.state[0][1] * r.state[1][0]));
}

/// (rate·I − |state|)⁻¹·y.
std::array<double, 2> apply_resolvent(const TwinBlock& r, double rate,
                                      const std::array<double, 2>& y) {
  const double first = rate - std::abs(r.state[0][0]);
  const double second = rate - std::abs(r.state[1][1]);
  const double above = std::abs(r.state[0][1]);
  const double below = std::abs(r.state[1][0]);
  const double inverse = 1 / (first * second - above * below);
  return {(second * y[0] + above * y[1]) * inverse, (below * y[0] + first * y[1]) * inverse};
}

class PerronSearch {
 public:
  PerronSearch(const SparseFamily& family, const BoundAccuracy& accuracy, WorkBudget& budget)
      : family_(family),
        jacobian_(family.jacobian),
        blocks_(family.branches.front()),
        accuracy_(accuracy),
        budget_(budget),
        x_(jacobian_.size(), {1, family.width - 1.0}) {
    for (const TwinBlock& r : blocks_) least_rate_ = std::max(least_rate_, absolute_radius(r));
  }

  SparseBounds run() {
    try_unread();
    try_vector(x_, 8);
    const Count patience = family_.nonnegative ? nonnegative_patience : signed_patience;
    double forcing = first_forcing;
    for (Count steps = 1, idle = 0; !met() && !budget_.exhausted() && idle < most_idle_rounds;
         steps *= 2) {
      const double gap = bounds_.norms.upper() - bounds_.lower;
      SparseState candidate;
      for (Count k = 0; k == 0 || (k < steps && !budget_.exhausted()); ++k)
        candidate = iterate(forcing);
      try_vector(candidate, 8 + steps / 2);
      forcing = std::max(std::pow(forcing, 1.5), least_forcing);
      const bool progress = bounds_.norms.upper() - bounds_.lower < progress_ratio * gap;
      idle = progress || steps < patience ? 0 : idle + 1;
    }
    return std::move(bounds_);
  }

 private:
  bool met() const {
    return accuracy_.met(bounds_.lower, bounds_.norms.upper()) ||
           bounds_.norms.upper() < negligible_rate;
  }

  std::array<double, 2> next_entry(Index i, double backup) const {
    const TwinBlock& r = blocks_[i];
    return apply_resolvent(r, least_rate_ + excess_,
                           {std::abs(r.backup[0]) * backup, std::abs(r.backup[1]) * backup});
  }

  /// Finds the rate at which the next x sums to `wanted`. It applies Newton's method to 1/Σx, which
  /// is nearly linear in the rate.
  void fit_rate(const std::vector<double>& backups, double wanted) {
    for (int step = 0; step < most_newton_steps; ++step) {
      double sum = 0;
      double derivative = 0;
      for (Index i = 0; i < jacobian_.size(); ++i) {
        const auto x = next_entry(i, backups[i]);
        sum += x[0];
        derivative += apply_resolvent(blocks_[i], least_rate_ + excess_, x)[0];
      }
      budget_.spend(10.0 * jacobian_.size());
      const double before = excess_;
      excess_ = std::fmax(
          before + sum / derivative * (sum / wanted - 1),
          std::max(before / 16, least_relative_excess * least_rate_ + least_absolute_excess));
      if (std::abs(excess_ - before) < newton_tolerance * before) return;
    }
  }

  /// Moves x most of the way to the next iterate, and returns that iterate. Without the damping, x
  /// would oscillate for ever in a periodic MDP.
  SparseState iterate(double forcing) {
    auto backups = jacobian_.apply(jacobian_.greedy(x_), x_);
    budget_.spend(2 * jacobian_.work());
    double sum = 0;
    for (Index i = 0; i < jacobian_.size(); ++i) {
      sum += x_[i][0];
      backups[i] += forcing;
    }
    fit_rate(backups, sum * (1 + forcing));
    SparseState next(x_.size());
    double largest = 0;
    for (Index i = 0; i < jacobian_.size(); ++i) {
      next[i] = next_entry(i, backups[i]);
      x_[i][0] = 0.2 * x_[i][0] + 0.8 * next[i][0];
      largest = std::max(largest, x_[i][0]);
    }
    for (auto& entry : x_) entry[0] /= largest;
    return next;
  }

  void try_vector(const SparseState& x, Count passes) {
    bounds_.norms.offer(verify_upper(family_, x), x);
    budget_.spend(2 * jacobian_.work());
    if (!family_.nonnegative) return;
    offer({jacobian_.greedy(x), x});
    for (const double share : {0.0, 1.0 / 64, 0.5}) {
      const double upper = bounds_.norms.upper();
      const double margin =
          std::max(share * (upper - bounds_.lower), accuracy_.tolerance(upper, upper) / 2);
      if (met() || prune(x, upper - margin, passes)) return;
    }
  }

  /// Tries for a lower bound of `rate`. The Perron vector may be zero in places, so this sets to
  /// zero the entries that grow by less than `rate`, until every remaining entry grows by that
  /// much.
  bool prune(SparseState x, double rate, Count passes) {
    for (Count pass = 0; pass < passes && (pass < 2 || !budget_.exhausted()); ++pass) {
      Policy policy = jacobian_.greedy(x);
      const auto backups = jacobian_.apply(policy, x);
      budget_.spend(jacobian_.work());
      bool changed = false;
      bool any = false;
      for (Index i = 0; i < jacobian_.size(); ++i) {
        for (int part = 0; part < family_.width; ++part) {
          const bool slow = blocks_[i].magnitude(part, x[i], backups[i]) < rate * x[i][part];
          if (slow) x[i][part] = 0;
          changed = changed || slow;
          any = any || x[i][part] > 0;
        }
      }
      if (!any) return false;
      if (!changed) return offer({std::move(policy), std::move(x)});
    }
    return false;
  }

  /// Tries for a lower bound from the weight that decays most slowly, under a policy that never
  /// reads it.
  void try_unread() {
    Index slowest = 0;
    double slowest_rate = 0;
    for (Index i = 0; i < jacobian_.size(); ++i) {
      const double rate = blocks_[i].spectral_radius();
      slowest = rate > slowest_rate ? i : slowest;
      slowest_rate = std::max(slowest_rate, rate);
    }
    SparseState others = x_;
    others[slowest][0] = unread_marker;
    offer({.policy = jacobian_.greedy(others), .unread = slowest});
  }

  bool offer(SparseLowerWitness lower_witness) {
    const double rate = verify_lower(family_, lower_witness);
    budget_.spend(jacobian_.work());
    if (rate <= bounds_.lower) return false;
    bounds_.lower = rate;
    bounds_.lower_witness = std::move(lower_witness);
    return true;
  }

  const SparseFamily& family_;
  const SparseJacobian& jacobian_;
  const std::vector<TwinBlock>& blocks_;
  BoundAccuracy accuracy_;
  WorkBudget& budget_;
  SparseState x_;
  /// ρ(|E|), which the rate must exceed.
  double least_rate_ = 0;
  /// The rate is `least_rate_` plus this.
  double excess_ = 0.1;
  SparseBounds bounds_;
};

}  // namespace

SparseBounds bound_sparse(const SparseFamily& family, const BoundAccuracy& accuracy,
                          WorkBudget& budget) {
  return PerronSearch(family, accuracy, budget).run();
}

}  // namespace qtarget::detail
