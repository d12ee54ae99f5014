#pragma once

#include <chrono>

namespace qtarget::detail {

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  /// Whether that long has passed. If so, it starts again.
  bool lap(double length) {
    if (seconds() < length) return false;
    *this = {};
    return true;
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace qtarget::detail
