#pragma once

#include <chrono>
#include <functional>
#include <optional>

namespace qtarget::detail {

/// Counts work, in units of about a nanosecond. Searches take their decisions from this count, so
/// the clock decides only where they stop.
class Budget {
 public:
  /// The work of a quick certificate.
  static constexpr double quick = 2e7;
  static constexpr double work_per_second = 1e9;

  /// With `seconds`, some work is granted however slowly it goes. Without, the work is `quick`.
  explicit Budget(std::optional<double> seconds = {}, std::function<void()> poll = {});

  void spend(double work);
  double spent() const { return spent_; }
  bool is_quick() const { return is_quick_; }
  /// The mark to pass to `before`, for a slice of that much work from now.
  double mark(double work) const { return spent_ + work; }
  bool before(double mark) const { return spent_ < mark && !exhausted(); }
  bool exhausted() const { return spent_ >= granted_ && late_; }

  /// All the work that a typical machine would do. It decides which methods are worth starting.
  double capacity() const;
  /// The work that remains, at the pace so far.
  double left() const;
  double seconds_left() const;

 private:
  double elapsed() const;

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  bool is_quick_;
  double seconds_;
  double granted_;
  std::function<void()> poll_;
  double spent_ = 0;
  double next_look_ = 0;
  double next_poll_ = 0;
  bool late_;
};

/// The work of the dense operations on matrices of size n.
inline double product_work(double n) { return 100 + n * n * (2 + n / 3); }
inline double symmetric_work(double n) { return 200 + n * n * (80 + 2 * n); }
inline double eigenvalue_work(double n) { return 400 + n * n * (150 + 6 * n); }

/// When a search has done enough.
struct Goal {
  double width = 1e-6;  ///< Relative to the upper bound.
  bool verdict_only = false;

  /// The gap that will do. Near 1 it is narrower, since there the distance from 1 is the rate.
  double tolerance(double lower, double upper) const;
  bool met(double lower, double upper) const;
};

}  // namespace qtarget::detail
