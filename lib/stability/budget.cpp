#include "stability/budget.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace qtarget::detail {

Budget::Budget(std::optional<double> seconds, std::function<void()> poll)
    : is_quick_(!seconds),
      seconds_(std::max(seconds.value_or(0), 0.0)),
      granted_(seconds ? std::min(seconds_ * work_per_second / 4, 10 * quick) : quick),
      poll_(std::move(poll)),
      late_(seconds_ == 0) {}

void Budget::spend(double work) {
  spent_ += work;
  if (spent_ < next_look_) return;
  next_look_ = spent_ + 2e5;
  const double now = elapsed();
  late_ = now >= seconds_;
  if (poll_ && now >= next_poll_) {
    next_poll_ = now + 0.1;
    poll_();
  }
}

double Budget::capacity() const { return std::max(seconds_ * work_per_second, quick); }

double Budget::left() const {
  const double by_clock = late_ ? 0 : seconds_left() * (spent_ + 1e6) / (elapsed() + 1e-3);
  return std::max(granted_ - spent_, by_clock);
}

double Budget::seconds_left() const { return std::max(seconds_ - elapsed(), 0.0); }

double Budget::elapsed() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

double Goal::tolerance(double lower, double upper) const {
  return std::max(width * std::min(upper, 50 * std::abs(1 - lower)), 1e-11 * upper);
}

bool Goal::met(double lower, double upper) const {
  if (verdict_only) return upper < 1 || lower > 1;
  return std::isfinite(upper) && upper - lower <= tolerance(lower, upper);
}

}  // namespace qtarget::detail
