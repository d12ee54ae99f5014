#include "reference/standing_backup.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace qtarget::detail {
namespace {

/// Ties go by state, so that the order of the changes, and with it their rounding, is fixed.
constexpr auto lapses_later = [](const auto& a, const auto& b) {
  return a.length != b.length ? a.length > b.length : a.state > b.state;
};

/// Vector instructions cost more to set up than they save on a few entries.
double dot(const double* a, const Vector& b) {
  if (b.size() > 4) return view_of({a, static_cast<std::size_t>(b.size())}).dot(b);
  double sum = 0;
  for (Eigen::Index i = 0; i < b.size(); ++i) sum += a[i] * b[i];
  return sum;
}

}  // namespace

bool StandingBackup::pays(const Projection& projection, Count boundaries) {
  return projection.factors_fit() && boundaries > Count{4} * projection.rank() &&
         typical_cost(projection) < 0.7 * projection.backup_cost() + 100;
}

double StandingBackup::typical_cost(const Projection& projection) {
  const double rank = projection.rank();
  return rank * (rank + 2) + 0.002 * rank * projection.model().pairs();
}

StandingBackup::StandingBackup(const Projection& projection)
    : projection_(projection),
      factors_(projection.factors()),
      actions_(projection.model().actions()),
      metric_(projection.gram().eigenvalues()),
      dual_(metric_.cwiseInverse()),
      q_(actions_),
      policy_(projection.model().states()),
      last_(projection.start()) {
  for (const Index state : projection.reached()) {
    const Choice choice = choose(state, last_);
    policy_[state] = choice.action;
    promises_.push_back({choice.slack, state});
  }
  std::make_heap(promises_.begin(), promises_.end(), lapses_later);
  rebuild();
}

double StandingBackup::backup(const Vector& z, Vector& b) {
  const auto rank = z.size();
  double squares = 0;
  for (Eigen::Index i = 0; i < rank; ++i) {
    squares += metric_[i] * (z[i] - last_[i]) * (z[i] - last_[i]);
    last_[i] = z[i];
  }
  // Rounded up, or many short steps on a long path would go uncounted.
  length_ = (length_ + std::sqrt(squares)) * (1 + 2 * DBL_EPSILON);
  auto work = static_cast<double>(rank * (rank + 2));
  if (!promises_.empty() && promises_.front().length <= length_) work += renew_promises(z);
  for (Eigen::Index i = 0; i < rank; ++i) b[i] = offset_[i] + dot(&slope_(0, i), z);
  return work;
}

StandingBackup::Choice StandingBackup::choose(Index state, const Vector& z) {
  const Index first = state * actions_;
  Index best = 0;
  for (Index action = 0; action < actions_; ++action) {
    q_[action] = factors_.held_q[first + action] + dot(factors_.rows.col(first + action).data(), z);
    best = q_[action] > q_[best] ? action : best;
  }
  double slack = infinity;
  for (Index action = 0; action < actions_; ++action) {
    if (action == best) continue;
    const auto difference = factors_.rows.col(first + best) - factors_.rows.col(first + action);
    const double speed = difference.cwiseAbs2().dot(dual_);
    if (speed > 0) slack = std::min(slack, (q_[best] - q_[action]) / std::sqrt(speed));
  }
  return {best, slack};
}

double StandingBackup::renew_promises(const Vector& z) {
  // All that have lapsed leave the heap first: the promise of a tie lapses as soon as it is made.
  auto kept = promises_.end();
  for (; kept != promises_.begin() && promises_.front().length <= length_; --kept) {
    std::pop_heap(promises_.begin(), kept, lapses_later);
  }
  const auto rank = static_cast<double>(z.size());
  double work = 0;
  for (; kept != promises_.end(); std::push_heap(promises_.begin(), ++kept, lapses_later)) {
    const auto state = static_cast<Index>(kept->state);
    const Choice choice = choose(state, z);
    kept->length = length_ + choice.slack;
    work += 100 + 3 * rank * actions_;
    if (choice.action == policy_[state]) continue;
    change_action(state, choice.action);
    work += 2 * rank * rank;
  }
  // Each change leaves a little rounding behind.
  if (changes_ > std::ssize(promises_) + 16) rebuild();
  return work;
}

void StandingBackup::change_action(Index state, Index action) {
  const Index from = state * actions_ + policy_[state];
  const Index to = state * actions_ + action;
  for (Eigen::Index i = 0; i < offset_.size(); ++i) {
    const double inflow = factors_.inflow(i, state);
    slope_.col(i) += inflow * (factors_.rows.col(to) - factors_.rows.col(from));
    offset_[i] += inflow * (factors_.held_q[to] - factors_.held_q[from]);
  }
  policy_[state] = action;
  ++changes_;
}

void StandingBackup::rebuild() {
  slope_.setZero(projection_.rank(), projection_.rank());
  offset_ = factors_.rewards;
  for (const Index state : projection_.reached()) {
    const Index pair = state * actions_ + policy_[state];
    for (Eigen::Index i = 0; i < offset_.size(); ++i) {
      slope_.col(i) += factors_.inflow(i, state) * factors_.rows.col(pair);
      offset_[i] += factors_.inflow(i, state) * factors_.held_q[pair];
    }
  }
  changes_ = 0;
}

void StandingBackup::archive(Archive& archive) {
  archive(policy_, offset_, changes_, last_, length_, promises_);
  archive.values(std::span(slope_.data(), slope_.size()));
}

}  // namespace qtarget::detail
