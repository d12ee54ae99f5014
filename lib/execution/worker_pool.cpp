#include "execution/worker_pool.hpp"

#include <algorithm>
#include <atomic>
#include <exception>
#include <thread>
#include <utility>
#include <vector>

#include "core/stopwatch.hpp"

namespace qtarget::detail {
namespace {

/// How often a worker looks for a reason to stop. Between looks, a poll costs one reading of the
/// clock.
constexpr double stop_check_seconds = 0.002;
constexpr double progress_report_seconds = 0.1;

class WorkerPool {
 public:
  WorkerPool(const JobSet& jobs, JobSource& source, const WorkerOptions& options)
      : jobs_(jobs), source_(source), options_(options) {}

  /// One worker's loop. The worker on the calling thread is the one that supervises.
  void work(bool supervising) {
    try {
      while (!source_.closed()) {
        if (must_stop(supervising)) return;
        if (Bundle bundle = source_.take(); !bundle.empty()) run(bundle, supervising);
      }
    } catch (...) {
      record_failure();
    }
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  /// Keeps the first exception only. The later ones come from the workers that it stopped.
  void record_failure() {
    if (!stopping_.exchange(true)) failure_ = std::current_exception();
  }

  bool must_stop(bool supervising) {
    try {
      if (supervising && options_.supervise) options_.supervise();
    } catch (...) {
      record_failure();
    }
    return stopping_;
  }

  void run(Bundle& bundle, bool supervising) {
    std::vector<std::unique_ptr<Job>> owners;
    std::vector<Job*> jobs;
    for (JobState& state : bundle) {
      Job& job = *owners.emplace_back(jobs_.open(state.job));
      if (!state.bytes.empty()) restore(job, {std::exchange(state.bytes, {}), state.format});
      jobs.push_back(&job);
    }
    Stopwatch since_checked, since_reported, since_saved;
    std::vector<std::string> results = jobs.front()->run_bundle(jobs, [&] {
      if (!since_checked.lap(stop_check_seconds)) return;
      const bool stop = must_stop(supervising);
      const bool reports = since_reported.lap(progress_report_seconds);
      const bool saves =
          options_.save_seconds && (stop || since_saved.seconds() >= *options_.save_seconds);
      for (std::size_t k = 0; k < jobs.size(); ++k) {
        if (reports) source_.report_progress(bundle[k].job, jobs[k]->done());
        if (saves) source_.submit({bundle[k].job, jobs[k]->done(), false, archived(*jobs[k])});
      }
      if (saves) since_saved = {};
      if (stop) throw Cancelled();
    });
    for (std::size_t k = 0; k < jobs.size(); ++k) {
      source_.submit({bundle[k].job, 1, true, std::move(results[k])});
    }
  }

  const JobSet& jobs_;
  JobSource& source_;
  const WorkerOptions& options_;
  std::atomic<bool> stopping_ = false;
  std::exception_ptr failure_;
};

}  // namespace

void run_workers(const JobSet& jobs, JobSource& source, const WorkerOptions& options) {
  WorkerPool pool(jobs, source, options);
  // These are not std::jthread, which libc++ long kept behind an experimental flag.
  std::vector<std::thread> others;
  try {
    while (std::ssize(others) + 1 < std::min(options.threads, jobs.jobs())) {
      others.emplace_back([&pool] { pool.work(false); });
    }
  } catch (const std::exception&) {
    // The system allows no more threads. Those that it gave will reach the same result.
  }
  pool.work(true);
  for (std::thread& other : others) other.join();
  pool.rethrow();
}

}  // namespace qtarget::detail
