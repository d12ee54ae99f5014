#include "stability/work_budget.hpp"

#include <algorithm>
#include <utility>

namespace qtarget::detail {
namespace {

/// A slow or busy machine still does this share of the work that a typical one would, up to a
/// limit. So a short search gives useful bounds under any load.
constexpr double guaranteed_share = 0.25;
constexpr double most_guaranteed_work = 10 * WorkBudget::quick_work;

/// Reading the clock costs as much as a small step of a search, so it is read only this often.
constexpr double work_between_clock_checks = 2e5;
/// Often enough that a cancellation seems immediate.
constexpr double seconds_between_polls = 0.1;
/// The estimate of the speed starts from a millisecond at the typical speed, so that it is sensible
/// before any work is done.
constexpr double prior_work = 1e6;
constexpr double prior_seconds = 1e-3;

}  // namespace

WorkBudget::WorkBudget(std::optional<double> seconds, std::function<void()> poll, double work)
    : is_quick_(!seconds),
      seconds_(std::max(seconds.value_or(0), 0.0)),
      guaranteed_work_(
          seconds ? std::min(seconds_ * work_per_second * guaranteed_share, most_guaranteed_work)
                  : work),
      poll_(std::move(poll)),
      out_of_time_(seconds_ == 0) {}

void WorkBudget::spend(double work) {
  spent_ += work;
  if (spent_ < next_clock_check_) return;
  next_clock_check_ = spent_ + work_between_clock_checks;
  const double now = stopwatch_.seconds();
  out_of_time_ = now >= seconds_;
  if (poll_ && now >= next_poll_) {
    next_poll_ = now + seconds_between_polls;
    poll_();
  }
}

double WorkBudget::capacity() const {
  return is_quick_ ? guaranteed_work_ : std::max(seconds_ * work_per_second, quick_work);
}

double WorkBudget::left() const {
  const double by_clock = out_of_time_ ? 0
                                       : seconds_left() * (spent_ + prior_work) /
                                             (stopwatch_.seconds() + prior_seconds);
  return std::max(guaranteed_work_ - spent_, by_clock);
}

double WorkBudget::seconds_left() const { return std::max(seconds_ - stopwatch_.seconds(), 0.0); }

}  // namespace qtarget::detail
