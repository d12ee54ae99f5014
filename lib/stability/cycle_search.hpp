// The lower bound on the joint spectral radius: a search for the product of modes with the largest
// spectral radius per factor.
//
// It is a local search with many starts, which are random sequences of modes and mutations of the
// best one. Each step replaces every factor by the mode that most raises the leading eigenvalue, to
// first order.
#pragma once

#include "qtarget/random.hpp"
#include "stability/bound_accuracy.hpp"
#include "stability/family.hpp"
#include "stability/work_budget.hpp"

namespace qtarget::detail {

class CycleSearch {
 public:
  CycleSearch(const Family& family, WorkBudget& budget) : family_(family), budget_(budget) {}

  /// Searches for about that much work, and from at least one start.
  void advance(double work);
  /// Verifies a product with this estimated rate, and keeps it if it is the best so far.
  void offer(const ModeSequence& sequence, double estimate);
  bool would_take(double estimate) const { return estimate > estimate_ * (1 + least_rate_gain); }
  /// Whether the search has gone without success for twice as long as it took to find its best.
  bool stalled() const { return starts_ > least_starts + 2 * last_success_; }

  /// The verified lower bound, which comes from the product `best`.
  double lower() const { return lower_; }
  const ModeSequence& best() const { return best_; }

 private:
  /// The search never counts as stalled before this many starts.
  static constexpr Count least_starts = 400;

  ModeChoice random_choice();
  ModeSequence lengthened();
  ModeSequence with_other_actions();
  ModeSequence with_mode_removed_or_doubled();
  ModeSequence two_runs();
  ModeSequence next_start();
  void local_search(ModeSequence sequence);

  const Family& family_;
  WorkBudget& budget_;
  Random random_{0};
  ModeSequence best_;
  double lower_ = 0;
  double estimate_ = 0;
  Count starts_ = 0;
  Count last_success_ = 0;
};

}  // namespace qtarget::detail
