#pragma once

#include <optional>

#include "execution/job_queue.hpp"

namespace qtarget::detail {

struct WorkerOptions {
  Count threads = 1;
  /// How often a running job posts its state. Without it, none does.
  std::optional<double> save_seconds{};
  /// Called on the calling thread, which is one of the workers, many times a second.
  Poll supervise{};
};

/// The threads that a request for so many gets: one for each core at most, and for 0.
Count available_threads(Count asked);

/// Runs the desk's jobs until it closes. When a job or `supervise` throws, the other jobs post
/// their states and stop, and then the exception comes out of this call.
void work_through(const Work& work, JobSource& job_source, const WorkerOptions& crew);

}  // namespace qtarget::detail
