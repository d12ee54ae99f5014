// The entry points of a run that is spread over several processes. One process owns the run, and
// the others only work on its jobs. How they communicate is left to the caller: tools/mpi uses MPI.
#pragma once

#include <functional>

#include "execution/job_queue.hpp"
#include "jobs/job_list.hpp"

namespace qtarget::detail {

/// Who worked on a run, since it was last started or resumed.
struct WorkerCounts {
  Count ranks = 0;
  Count threads = 0;
  Count remote_jobs = 0;  ///< The jobs that processes other than the owner finished.
};

/// The other processes, as the owner sees them. One thread calls it at a time.
class RemoteWorkers {
 public:
  virtual ~RemoteWorkers() = default;

  /// Sends them jobs, and submits what they send back. It is called without a pause, so it should
  /// sleep for a moment when there is nothing to do. What it throws stops the run.
  virtual void serve(const RunPlan& plan, const JobList& job_list, JobQueue& queue) = 0;
  /// Has them stop, and submits the progress that they send within a moment.
  virtual void cancel(JobQueue& queue) = 0;
  /// How many there are, whether or not they are ready yet.
  virtual Count ranks() const = 0;
  virtual WorkerCounts counts() const = 0;
};

/// The inverse of `name_of`.
Command command_called(std::string_view name);

/// Carries out a command as the owner of the run.
Result run(Command command, const Experiment& experiment, const Control& control,
           RemoteWorkers* remote_workers = nullptr);

/// Prepares the same plan as the owner, calls `ready`, and works on the source's jobs until it
/// closes. Of `control` it reads `threads`, `seconds` and `cancelled`.
void work_remotely(Command command, const Experiment& experiment, const Control& control,
                   JobSource& source,
                   const std::function<void(const RunPlan&, const JobList&, Count threads)>& ready);

}  // namespace qtarget::detail
