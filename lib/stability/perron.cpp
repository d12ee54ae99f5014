#include "stability/perron.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace qtarget::detail {
namespace {

/// The spectral radius of |state|.
double free_rate(const Response& r) {
  const double first = std::abs(r.state[0][0]);
  const double second = std::abs(r.state[1][1]);
  const double half = (first - second) / 2;
  return (first + second) / 2 + std::sqrt(half * half + std::abs(r.state[0][1] * r.state[1][0]));
}

/// (rate·I − |state|)⁻¹·y.
std::array<double, 2> resolve(const Response& r, double rate, const std::array<double, 2>& y) {
  const double first = rate - std::abs(r.state[0][0]);
  const double second = rate - std::abs(r.state[1][1]);
  const double up = std::abs(r.state[0][1]);
  const double down = std::abs(r.state[1][0]);
  const double inverse = 1 / (first * second - up * down);
  return {(second * y[0] + up * y[1]) * inverse, (down * y[0] + first * y[1]) * inverse};
}

/// Plain power iteration crawls where the step is small. This one iterates
/// x ← (rate·I − E)⁻¹·K·B(x), with the rate that keeps Σx, and so goes as fast as the MDP mixes.
class PerronSearch {
 public:
  PerronSearch(const SparseFamily& family, const Goal& goal, Budget& budget, const Policy* only)
      : family_(family),
        slope_(family.slope),
        responses_(family.branches.front()),
        goal_(goal),
        budget_(budget),
        only_(only),
        x_(slope_.size(), {1, family.width - 1.0}) {
    for (const Response& r : responses_) least_rate_ = std::max(least_rate_, free_rate(r));
  }

  SparseBounds run() {
    if (only_ == nullptr) try_unread();
    try_vector(x_, 8);
    // With negative entries the bounds need not meet, and a dense search may want the time.
    const Count patience = family_.nonnegative ? 256 : 8;
    // A little is added to every backup, and ever less, so that x stays positive.
    double forcing = 1e-4;
    for (Count steps = 1, idle = 0; !met() && !budget_.exhausted() && idle < 3; steps *= 2) {
      const double gap = bounds_.norms.upper() - bounds_.lower;
      SparseState candidate;
      for (Count k = 0; k == 0 || (k < steps && !budget_.exhausted()); ++k)
        candidate = iterate(forcing);
      try_vector(candidate, 8 + steps / 2);
      forcing = std::max(std::pow(forcing, 1.5), 1e-150);
      const bool progress = bounds_.norms.upper() - bounds_.lower < 0.95 * gap;
      idle = progress || steps < patience ? 0 : idle + 1;
    }
    return std::move(bounds_);
  }

 private:
  bool met() const {
    return goal_.met(bounds_.lower, bounds_.norms.upper()) || bounds_.norms.upper() < 1e-9;
  }
  Policy policy_at(const SparseState& x) const {
    return only_ != nullptr ? *only_ : slope_.greedy(x);
  }

  std::array<double, 2> settled(Index i, double backup) const {
    const Response& r = responses_[i];
    return resolve(r, least_rate_ + excess_,
                   {std::abs(r.backup[0]) * backup, std::abs(r.backup[1]) * backup});
  }

  /// Newton's method on 1/Σx, which is nearly linear in the rate.
  void fit_rate(const std::vector<double>& backups, double wanted) {
    for (int step = 0; step < 12; ++step) {
      double sum = 0;
      double fall = 0;
      for (Index i = 0; i < slope_.size(); ++i) {
        const auto x = settled(i, backups[i]);
        sum += x[0];
        fall += resolve(responses_[i], least_rate_ + excess_, x)[0];
      }
      budget_.spend(10.0 * slope_.size());
      const double before = excess_;
      excess_ = std::fmax(before + sum / fall * (sum / wanted - 1),
                          std::max(before / 16, 1e-13 * least_rate_ + 1e-30));
      if (std::abs(excess_ - before) < 1e-4 * before) return;
    }
  }

  /// Returns the full step. Only a part of it is kept, or a periodic MDP would never settle.
  SparseState iterate(double forcing) {
    auto backups = slope_.apply(policy_at(x_), x_);
    budget_.spend(2 * slope_.work());
    double sum = 0;
    for (Index i = 0; i < slope_.size(); ++i) {
      sum += x_[i][0];
      backups[i] += forcing;
    }
    fit_rate(backups, sum * (1 + forcing));
    SparseState next(x_.size());
    double largest = 0;
    for (Index i = 0; i < slope_.size(); ++i) {
      next[i] = settled(i, backups[i]);
      x_[i][0] = 0.2 * x_[i][0] + 0.8 * next[i][0];
      largest = std::max(largest, x_[i][0]);
    }
    for (auto& entry : x_) entry[0] /= largest;
    return next;
  }

  void try_vector(const SparseState& x, Count passes) {
    bounds_.norms.offer(verify_upper(family_, x, only_), x);
    budget_.spend(2 * slope_.work());
    if (!family_.nonnegative) return;
    offer({policy_at(x), x});
    for (const double share : {0.0, 1.0 / 64, 0.5}) {
      const double upper = bounds_.norms.upper();
      const double room =
          std::max(share * (upper - bounds_.lower), goal_.tolerance(upper, upper) / 2);
      if (met() || prune(x, upper - room, passes)) return;
    }
  }

  /// The Perron vector may be zero in places: drops the entries that grow by less than `rate`,
  /// until all that are left do.
  bool prune(SparseState x, double rate, Count passes) {
    for (Count pass = 0; pass < passes && (pass < 2 || !budget_.exhausted()); ++pass) {
      Policy policy = policy_at(x);
      const auto backups = slope_.apply(policy, x);
      budget_.spend(slope_.work());
      bool changed = false;
      bool any = false;
      for (Index i = 0; i < slope_.size(); ++i) {
        for (int part = 0; part < family_.width; ++part) {
          const bool slow = responses_[i].magnitude(part, x[i], backups[i]) < rate * x[i][part];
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

  /// The slowest weight, under a policy that avoids it.
  void try_unread() {
    Index slowest = 0;
    double slowest_rate = 0;
    for (Index i = 0; i < slope_.size(); ++i) {
      const double rate = responses_[i].spectral_radius();
      slowest = rate > slowest_rate ? i : slowest;
      slowest_rate = std::max(slowest_rate, rate);
    }
    SparseState others = x_;
    others[slowest][0] = -1e-300;
    offer({.policy = slope_.greedy(others), .unread = slowest});
  }

  bool offer(SparseFloor floor) {
    const double rate = verify_lower(family_, floor);
    budget_.spend(slope_.work());
    if (rate <= bounds_.lower) return false;
    bounds_.lower = rate;
    bounds_.floor = std::move(floor);
    return true;
  }

  const SparseFamily& family_;
  const SparseSlope& slope_;
  const std::vector<Response>& responses_;
  Goal goal_;
  Budget& budget_;
  const Policy* only_;
  SparseState x_;
  double least_rate_ = 0;  ///< ρ(|E|), which the rate must pass,
  double excess_ = 0.1;    ///< and by how much it does.
  SparseBounds bounds_;
};

}  // namespace

SparseBounds bound_sparse(const SparseFamily& family, const Goal& goal, Budget& budget,
                          const Policy* only) {
  return PerronSearch(family, goal, budget, only).run();
}

}  // namespace qtarget::detail
