// Limits how long a search for bounds may run, and estimates the cost of its steps.
#pragma once

#include <functional>
#include <optional>

#include "core/stopwatch.hpp"

namespace qtarget::detail {

/// Counts work, in units of about a nanosecond. A search takes its decisions from this count and
/// not from the clock, so the speed of the machine decides only where it stops.
class WorkBudget {
 public:
  /// The least work of a quick certificate, which has no time limit and so is reproducible. It
  /// spends more than this only while it has no verdict.
  static constexpr double quick_work = 2e7;
  static constexpr double work_per_second = 1e9;

  /// With `seconds`, the budget lasts that long, and also until a minimum of work is done, however
  /// slow the machine is. Without, it lasts for `work`. `poll` is called a few times a
  /// second.
  explicit WorkBudget(std::optional<double> seconds = {}, std::function<void()> poll = {},
                      double work = quick_work);
  /// A separate budget with no time limit, for that share of this one's capacity.
  WorkBudget part(double share) const { return WorkBudget({}, poll_, share * capacity()); }

  void spend(double work);
  double spent() const { return spent_; }
  bool is_quick() const { return is_quick_; }
  /// The limit to pass to `is_under`, in order to allow that much more work.
  double limit_after(double work) const { return spent_ + work; }
  bool is_under(double limit) const { return spent_ < limit && !exhausted(); }
  bool exhausted() const { return spent_ >= guaranteed_work_ && out_of_time_; }

  /// The work that a typical machine would do in all the time. It decides which methods are worth
  /// starting.
  double capacity() const;
  /// An estimate of the work that remains, at the speed so far.
  double left() const;
  double seconds_left() const;

 private:
  Stopwatch stopwatch_;
  bool is_quick_;
  double seconds_;
  double guaranteed_work_;  ///< The work that is allowed whatever the clock says.
  std::function<void()> poll_;
  double spent_ = 0;
  double next_clock_check_ = 0;  ///< In units of work.
  double next_poll_ = 0;         ///< In seconds.
  bool out_of_time_;
};

/// The work of a product, a symmetric eigendecomposition and a dominant eigenvalue, for dense
/// matrices of size n.
inline double product_work(double n) { return 100 + n * n * (2 + n / 3); }
inline double symmetric_work(double n) { return 200 + n * n * (80 + 2 * n); }
inline double eigenvalue_work(double n) { return 400 + n * n * (150 + 6 * n); }

}  // namespace qtarget::detail
