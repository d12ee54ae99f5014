#pragma once

#include <condition_variable>
#include <map>
#include <mutex>
#include <optional>

#include "execution/work.hpp"

namespace qtarget::detail {

/// A job with its saved state, which is empty at its start, or else with its result.
struct Ticket {
  Count job = 0;
  double done = 0;
  bool finished = false;
  std::string bytes{};

  void archive(Archive& archive) { archive(job, done, finished, bytes); }
};

/// Where workers get jobs and hand them back. Every call is safe from any thread.
class Desk {
 public:
  virtual ~Desk() = default;

  /// A job, or nothing if none comes free within some milliseconds.
  virtual std::optional<Ticket> take() = 0;
  /// Hands in a result, or a state to go on from should the worker be lost.
  virtual void post(Ticket ticket) = 0;
  /// Notes how far a job is, for the progress bar.
  virtual void note(Count job, double done) = 0;
  /// Whether there is nothing left to take or to wait for.
  virtual bool closed() const = 0;
};

/// The desk of the process that owns the work. It folds the results as their turn comes.
class Board final : public Desk {
 public:
  explicit Board(Work& work) : work_(work) {}

  std::optional<Ticket> take() override;
  std::optional<Ticket> take_at_once();
  void post(Ticket ticket) override;
  void note(Count job, double done) override;
  bool closed() const override;

  double done() const;  ///< From 0 to 1.
  /// With the work's own state. After a restore, the unfinished jobs are handed out again.
  void archive(Archive& archive);

 private:
  std::optional<Ticket> next_ticket();
  void fold(std::map<Count, Ticket>::iterator entry);

  Work& work_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Count next_ = 0;                ///< The first job that was never handed out.
  std::map<Count, Ticket> open_;  ///< Earlier jobs that are not folded yet.
  std::vector<Count> abandoned_;  ///< Those of them that nobody works on, the earliest last.
  std::size_t waiting_bytes_ = 0;
  double folded_share_ = 0;
};

}  // namespace qtarget::detail
