#include "execution/worker_pool.hpp"

#include <tbb/info.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <atomic>
#include <exception>
#include <utility>

#include "core/stopwatch.hpp"

namespace qtarget::detail {
namespace {

class WorkerPool {
 public:
  WorkerPool(const Work& work, JobSource& job_source, const WorkerOptions& crew)
      : work_(work), job_source_(job_source), crew_(crew) {}

  void labour(bool supervising) {
    try {
      while (!job_source_.closed()) {
        if (must_stop(supervising)) return;
        if (auto ticket = job_source_.take()) carry_out(std::move(*ticket), supervising);
      }
    } catch (...) {
      fail();
    }
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  /// Keeps the first exception only: the later ones are its echoes.
  void fail() {
    if (!stopping_.exchange(true)) failure_ = std::current_exception();
  }

  bool must_stop(bool supervising) {
    try {
      if (supervising && crew_.supervise) crew_.supervise();
    } catch (...) {
      fail();
    }
    return stopping_;
  }

  void carry_out(JobState ticket, bool supervising) {
    const std::unique_ptr<Job> job = work_.open(ticket.job);
    if (!ticket.bytes.empty()) restore(*job, {std::exchange(ticket.bytes, {}), ticket.format});
    Stopwatch since_looked, since_noted, since_saved;
    std::string result = job->run([&] {
      if (!since_looked.lap(0.002)) return;  // Most polls cost one reading of the clock.
      const bool stop = must_stop(supervising);
      if (since_noted.lap(0.1)) job_source_.note(ticket.job, job->done());
      if (crew_.save_seconds && (stop || since_saved.seconds() >= *crew_.save_seconds)) {
        job_source_.post({ticket.job, job->done(), false, archived(*job)});
        since_saved = {};
      }
      if (stop) throw Cancelled();
    });
    job_source_.post({ticket.job, 1, true, std::move(result)});
  }

  const Work& work_;
  JobSource& job_source_;
  const WorkerOptions& crew_;
  std::atomic<bool> stopping_ = false;
  std::exception_ptr failure_;
};

}  // namespace

Count available_threads(Count asked) {
  const Count cores = tbb::info::default_concurrency();
  return asked > 0 ? std::min(asked, cores) : cores;
}

void work_through(const Work& work, JobSource& job_source, const WorkerOptions& crew) {
  WorkerPool shift(work, job_source, crew);
  const auto threads = static_cast<int>(std::min(crew.threads, work.jobs()));
  if (threads <= 1) {
    shift.labour(true);
  } else {
    tbb::task_arena(threads).execute([&] {
      tbb::task_group others;
      for (int k = 1; k < threads; ++k) others.run([&] { shift.labour(false); });
      shift.labour(true);
      others.wait();
    });
  }
  shift.rethrow();
}

}  // namespace qtarget::detail
