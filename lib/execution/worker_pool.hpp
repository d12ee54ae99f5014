// Runs jobs on a fixed number of threads, of which the calling thread is one.
#pragma once

#include <optional>

#include "execution/job_queue.hpp"

namespace qtarget::detail {

struct WorkerOptions {
  Count threads = 1;
  /// How often a running job submits its progress to be saved. Without it, none does.
  std::optional<double> save_seconds{};
  /// Called on the calling thread many times a second. It may throw to stop the run.
  Poll supervise{};
};

/// Runs the source's jobs until it closes. When a job or `supervise` throws, the other jobs submit
/// their progress and stop, and then the exception comes out of this call.
void run_workers(const JobSet& jobs, JobSource& source, const WorkerOptions& options);

}  // namespace qtarget::detail
