#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>

namespace qtarget::detail {

/// Does a duty again and again on a thread of its own, so that no job can hold it up: at once, and
/// then every `seconds`, until it is stopped or the duty throws.
class PeriodicThread {
 public:
  PeriodicThread(double seconds, std::function<void()> duty);
  ~PeriodicThread() { stop(); }

  /// Waits for the round that is under way. There is always a first.
  void stop();
  /// Throws what the duty threw, if it has.
  void rethrow() const;

 private:
  void repeat(double seconds, const std::function<void()>& duty);

  mutable std::mutex mutex_;
  std::condition_variable stopped_;
  bool stopping_ = false;
  std::exception_ptr failure_;
  std::thread thread_;
};

}  // namespace qtarget::detail
