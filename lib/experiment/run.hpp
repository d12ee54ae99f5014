// A run, as a program sees it that spreads one over several processes. How they talk is its affair.
#pragma once

#include <functional>

#include "execution/job_queue.hpp"
#include "jobs/job_list.hpp"

namespace qtarget::detail {

/// Who worked on a run, since it was last started or resumed.
struct WorkerCounts {
  Count ranks = 0;
  Count threads = 0;
  Count remote_jobs = 0;  ///< Those that other processes than the owner finished.
};

/// The processes that assist the owner of a run. One thread calls it at a time.
class RemoteWorkers {
 public:
  virtual ~RemoteWorkers() = default;

  /// Deals them jobs, and posts what they hand back. It is called without a pause, so it should
  /// sleep for a moment when there is nothing to do. What it throws stops the run.
  virtual void serve(const RunPlan& plan, const JobList& job_list, JobQueue& queue) = 0;
  /// The run is cancelled: has them stop, and posts the states that come within a moment.
  virtual void recall(JobQueue& queue) = 0;
  virtual WorkerCounts staff() const = 0;
};

/// The inverse of `name_of`.
Command command_called(std::string_view name);

/// Carries out a command as its owner.
Result run(Command command, const Experiment& experiment, const Control& control,
           RemoteWorkers* remote_workers = nullptr);

/// Prepares the owner's study, calls `ready`, and works at `job_source` until that closes. Of
/// `control` it reads `threads`, `seconds` and `cancelled`.
void assist(Command command, const Experiment& experiment, const Control& control,
            JobSource& job_source,
            const std::function<void(const RunPlan&, const JobList&, Count threads)>& ready);

}  // namespace qtarget::detail
