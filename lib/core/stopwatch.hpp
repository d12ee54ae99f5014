// Measures elapsed time on a monotonic clock.
#pragma once

#include <chrono>

namespace qtarget::detail {

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  /// Returns whether `length` seconds have passed, and if so restarts the stopwatch.
  bool lap(double length) {
    if (seconds() < length) return false;
    *this = {};
    return true;
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace qtarget::detail
