// Repeats a task in the background, such as saving a checkpoint or reading MPI messages.
#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>

namespace qtarget::detail {

/// Calls a task on a thread of its own, where no job can hold it up. The first call is at once, and
/// the others follow every `seconds`, until it is stopped or the task throws.
class PeriodicThread {
 public:
  PeriodicThread(double seconds, std::function<void()> task);
  ~PeriodicThread() { stop(); }

  /// Waits for the call that is under way. The task is always called at least once.
  void stop();
  /// Throws what the task threw, if it has.
  void rethrow() const;

 private:
  void repeat(double seconds, const std::function<void()>& task);

  mutable std::mutex mutex_;
  std::condition_variable stopped_;
  bool stopping_ = false;
  std::exception_ptr failure_;
  std::thread thread_;
};

}  // namespace qtarget::detail
