#pragma once

#include <condition_variable>
#include <exception>
#include <map>
#include <mutex>
#include <optional>
#include <set>

#include "execution/job.hpp"

namespace qtarget::detail {

/// A job with its saved state, which is empty at its start, or else with its result.
struct JobState {
  Count job = 0;
  double done = 0;
  bool finished = false;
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

/// Where workers get jobs and hand them back. Every call is safe from any thread.
class JobSource {
 public:
  virtual ~JobSource() = default;

  /// A job, or nothing if none comes free within some milliseconds.
  virtual std::optional<JobState> take() = 0;
  /// Hands in a result, or a state to go on from should the worker be lost.
  virtual void post(JobState ticket) = 0;
  /// Notes how far a job is, for the progress bar.
  virtual void note(Count job, double done) = 0;
  /// Whether there is nothing left to take or to wait for.
  virtual bool closed() const = 0;
};

/// The desk of the process that owns the work. It folds the results as their turn comes.
class JobQueue final : public JobSource {
 public:
  /// Sees each ticket that is posted, while no other call can see the board.
  using Witness = std::function<void(const JobState&)>;

  JobQueue(const Work& work, Totals& totals, Witness witness = {})
      : work_(work), totals_(totals), witness_(std::move(witness)) {}

  std::optional<JobState> take() override;
  std::optional<JobState> take_at_once();
  void post(JobState ticket) override;
  void note(Count job, double done) override;
  bool closed() const override;

  double done() const;  ///< From 0 to 1.
  /// With the totals. After a restore, the unfinished jobs are handed out again.
  void archive(Archive& archive);
  /// Posts a ticket of an earlier sitting, before any is taken. One of a finished job is ignored.
  void replay(JobState ticket);

 private:
  std::optional<JobState> next_ticket();
  void reopen_unordered_jobs();
  void enter(JobState ticket);
  void fold(std::map<Count, JobState>::iterator entry);

  const Work& work_;
  Totals& totals_;
  Witness witness_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Count next_ = 0;                  ///< The first job that was never handed out.
  std::map<Count, JobState> open_;  ///< Earlier jobs that are not folded yet.
  std::set<Count> unclaimed_;  ///< Those of them that are unfinished, and that nobody works on.
  std::size_t waiting_bytes_ = 0;
  double folded_share_ = 0;
  std::exception_ptr broken_;  ///< From a fold that failed half-way. The totals are then no use.
};

}  // namespace qtarget::detail
