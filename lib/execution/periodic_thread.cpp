#include "execution/periodic_thread.hpp"

#include <chrono>

#include "core/stopwatch.hpp"

namespace qtarget::detail {

PeriodicThread::PeriodicThread(double seconds, std::function<void()> duty)
    : thread_(&PeriodicThread::repeat, this, seconds, std::move(duty)) {}

void PeriodicThread::repeat(double seconds, const std::function<void()>& duty) {
  try {
    while (true) {
      const Stopwatch round;
      duty();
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
