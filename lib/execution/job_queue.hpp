// The queue that hands jobs to workers, and puts their results back in order.
#pragma once

#include <condition_variable>
#include <exception>
#include <map>
#include <mutex>
#include <set>
#include <vector>

#include "execution/job.hpp"

namespace qtarget::detail {

/// A job as it travels between the queue, the workers and the checkpoint.
struct JobState {
  Count job = 0;
  double done = 0;
  bool finished = false;
  /// The result of a finished job. Otherwise its saved progress, which is empty at its start.
  std::string bytes{};
  /// The format of `bytes`. A job that waits its turn after a resume is saved again unread, so it
  /// can be older than the checkpoint that holds it.
  std::uint32_t format = stored_format;

  StoredBytes stored() const { return {bytes, format}; }

  void archive(Archive& archive) {
    archive(job, done, finished, bytes);
    if (archive.restoring()) format = archive.format();
    archive.since<2>(format);
  }
};

/// The jobs that one worker runs together, in the order of their numbers.
using Bundle = std::vector<JobState>;

/// Where workers get jobs and hand them back: the queue itself, or its proxy on another MPI rank.
/// Every call is safe from any thread.
class JobSource {
 public:
  virtual ~JobSource() = default;

  /// The bundle is empty if no job comes free within a few milliseconds.
  virtual Bundle take() = 0;
  /// Hands in a result, or saved progress to go on from if the run is interrupted.
  virtual void submit(JobState state) = 0;
  virtual void report_progress(Count job, double done) = 0;
  /// Whether there is nothing left to take or to wait for.
  virtual bool closed() const = 0;
};

/// The queue of the process that owns the run. It holds a result that arrives early until those of
/// all the earlier jobs have been accumulated.
class JobQueue final : public JobSource {
 public:
  /// Sees each state that is submitted. It is called with the queue locked.
  using Observer = std::function<void(const JobState&)>;

  JobQueue(const JobSet& jobs, ResultAccumulator& results, Observer observer = {})
      : jobs_(jobs), results_(results), observer_(std::move(observer)) {}

  Bundle take() override;
  /// The same without waiting.
  Bundle try_take();
  void submit(JobState state) override;
  void report_progress(Count job, double done) override;
  bool closed() const override;

  /// The share of all the work that is done, from 0 to 1.
  double done() const;
  /// Saves or restores the queue and the accumulated results. After a restore, the unfinished jobs
  /// are handed out again.
  void archive(Archive& archive);
  /// Submits a state that was saved after the restored checkpoint. It must come before any job is
  /// taken. A state of a job that has finished is ignored.
  void replay(JobState state);

 private:
  Bundle next_bundle();
  /// Opens every job up to this one that has not been opened, as unclaimed.
  void open_through(Count job);
  void reopen_unordered_jobs();
  void record(JobState state);
  void accumulate(std::map<Count, JobState>::iterator entry);

  const JobSet& jobs_;
  ResultAccumulator& results_;
  Observer observer_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Count next_ = 0;                  ///< The first job that has not been opened.
  std::map<Count, JobState> open_;  ///< Earlier jobs whose results are not accumulated yet.
  std::set<Count> unclaimed_;       ///< Those of them that are unfinished and have no worker.
  std::size_t waiting_bytes_ = 0;   ///< The size of the results that wait for an earlier job.
  double accumulated_share_ = 0;
  /// Set if accumulating a result threw. The totals are then incomplete, and must not be saved.
  std::exception_ptr failure_;
};

}  // namespace qtarget::detail
