#include "execution/routine.hpp"

#include <chrono>

#include "execution/stopwatch.hpp"

namespace qtarget::detail {

Routine::Routine(double seconds, std::function<void()> duty)
    : thread_(&Routine::repeat, this, seconds, std::move(duty)) {}

void Routine::repeat(double seconds, const std::function<void()>& duty) {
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

void Routine::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  stopped_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void Routine::rethrow() const {
  const std::lock_guard lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
}

}  // namespace qtarget::detail
