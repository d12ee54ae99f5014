#include "execution/periodic_thread.hpp"

#include <chrono>

#include "core/stopwatch.hpp"

namespace qtarget::detail {

PeriodicThread::PeriodicThread(double seconds, std::function<void()> task)
    : thread_(&PeriodicThread::repeat, this, seconds, std::move(task)) {}

void PeriodicThread::repeat(double seconds, const std::function<void()>& task) {
  try {
    while (true) {
      const Stopwatch round;
      task();
      const std::chrono::duration<double> pause(seconds - round.seconds());
      std::unique_lock lock(mutex_);
      if (stopped_.wait_for(lock, pause, [this] { return stopping_; })) return;
    }
  } catch (...) {
    const std::lock_guard lock(mutex_);
    failure_ = std::current_exception();
  }
}

void PeriodicThread::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  stopped_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void PeriodicThread::rethrow() const {
  const std::lock_guard lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
}

}  // namespace qtarget::detail
