// A run, from an Experiment to a Result. `Run::carry_out` lists its steps, and serves every
// command that runs agents.
#include "experiment/run.hpp"

#include <fmt/format.h>

#include <cstdlib>

#include "config/error_location.hpp"
#include "core/borrowed.hpp"
#include "execution/cores.hpp"
#include "execution/periodic_thread.hpp"
#include "execution/worker_pool.hpp"
#include "experiment/caller.hpp"
#include "experiment/run_folder.hpp"
#include "problem/saved_factors.hpp"

namespace qtarget {
namespace detail {
namespace {

/// The seconds between two saves of a job's progress, and between two writes of the checkpoint. A
/// run that is killed loses at most twice this much work.
double save_interval() {
  const char* given = std::getenv("QTARGET_SAVE_SECONDS");
  if (given == nullptr || *given == '\0') return 3;
  char* end = nullptr;
  const double seconds = std::strtod(given, &end);
  if (*end == '\0' && seconds >= 1e-3 && seconds <= 1e6) return seconds;
  throw InputError("QTARGET_SAVE_SECONDS: must be a number from 0.001 to 1e6, not '" +
                   std::string(given) + "'");
}

class Run {
 public:
  /// Checks the experiment, builds its problem and fills in the agents' defaults.
  Run(Command command, const Experiment& experiment, const Control& control,
      RemoteWorkers* remote_workers)
      : control_(control),
        remote_workers_(remote_workers),
        caller_(control),
        factors_(control.out, control.resume),
        work_(staged_run(command, experiment, resources(), [this] { caller_.poll(); })) {}

  Result carry_out() {
    if (auto finished = open_folder()) return std::move(*finished);
    if (control_.threads > threads_) {
      caller_.warn(
          {fmt::format("threads: using {} and not {}, since this process may run on no "
                       "more cores than that",
                       threads_, control_.threads)});
    }
    do {
      prepare_stage();
      fill_queue();
      run_jobs();
    } while (advance());
    Result result = work_->finish();
    publish(result);
    return result;
  }

 private:
  /// Returns the folder's result, where this very run has finished there already.
  std::optional<Result> open_folder() {
    if (control_.out.empty()) return std::nullopt;
    if (folder_.emplace(*work_, control_).finished()) factors_.remove();
    return std::move(folder_->finished());
  }

  Resources resources() {
    return {.threads = threads_,
            .ranks = 1 + (remote_workers_ != nullptr ? remote_workers_->ranks() : 0),
            .seconds = control_.seconds,
            .save_seconds = save_seconds_,
            .factor = [this](const Matrix& block) { return factors_.factor(block); }};
  }

  /// Solves what the stage's jobs share, and saves that if it takes long.
  void prepare_stage() {
    if (remote_workers_ != nullptr) remote_workers_->begin_stage(*work_);
    caller_.warn(work_->warnings());
    factors_.save();
    Stopwatch since_saved;
    const Poll poll = [&] {
      if (folder_ && since_saved.lap(worth_saving_seconds())) folder_->save_solved_model();
      caller_.poll();
    };
    const Stopwatch solving;
    const SolvedModel nothing;
    work_->prepare(poll, folder_ ? folder_->solved_model() : nothing);
    if (folder_ && solving.seconds() > worth_saving_seconds()) folder_->save_solved_model();
    caller_.warn(work_->warnings());
  }

  /// The queue gets the stage's jobs, less the work that a checkpoint holds.
  void fill_queue() {
    queue_.emplace(work_->jobs(), work_->new_results(), folder_ ? folder_->observer() : nullptr);
    if (folder_) folder_->begin(*queue_, work_->jobs());
  }

  /// Returns false after the last stage.
  bool advance() {
    queue_.reset();
    if (!work_->advance()) return false;
    if (folder_) folder_->advance();
    return true;
  }

  /// A cancelled run saves what it has. A long one saves at its end too, in case writing the result
  /// should fail.
  void run_jobs() {
    const Stopwatch working;
    try {
      run_workers_and_background_threads();
    } catch (const Cancelled&) {
      if (remote_workers_ != nullptr) remote_workers_->cancel(*queue_);
      if (folder_) folder_->save(*queue_);
      throw;
    }
    if (folder_ && working.seconds() > worth_saving_seconds()) folder_->save(*queue_);
  }

  /// One background thread writes checkpoints, and another serves the remote workers. A failure of
  /// either is reported ahead of the workers' own, which it may have caused.
  void run_workers_and_background_threads() {
    std::optional<PeriodicThread> saving, serving;
    const auto rethrow_from_background = [&] {
      if (saving) saving->rethrow();
      if (serving) serving->rethrow();
    };
    WorkerOptions workers{.threads = threads_, .supervise = [&] {
                            rethrow_from_background();
                            caller_.poll([&] { return work_->done(queue_->done()); });
                          }};
    if (folder_) {
      workers.save_seconds = save_seconds_;
      saving.emplace(save_seconds_, [&] { folder_->save(*queue_); });
    }
    if (remote_workers_ != nullptr) {
      serving.emplace(0, [&] { remote_workers_->serve(*work_, *queue_); });
    }

    std::exception_ptr failure;
    try {
      run_workers(work_->jobs(), *queue_, workers);
    } catch (...) {
      failure = std::current_exception();
    }
    if (serving) serving->stop();
    if (saving) saving->stop();
    rethrow_from_background();
    if (failure) std::rethrow_exception(failure);
  }

  /// Tells the caller the last warnings, and replaces the checkpoint by the result.
  void publish(const Result& result) {
    caller_.warn(result.warnings);
    if (folder_) {
      WorkerCounts counts = remote_workers_ != nullptr ? remote_workers_->counts() : WorkerCounts();
      counts.ranks += 1;
      counts.threads += threads_;
      folder_->finish(result, counts);
      factors_.remove();
    }
    caller_.report_finished();
  }

  /// Work that took less time than this is cheaper to repeat than to save.
  double worth_saving_seconds() const { return save_seconds_ / 3; }

  const Control& control_;
  RemoteWorkers* remote_workers_;
  Count threads_ = available_threads(control_.threads);
  double save_seconds_ = save_interval();
  Caller caller_;
  SavedFactors factors_;
  std::unique_ptr<StagedRun> work_;
  std::optional<RunFolder> folder_;
  std::optional<JobQueue> queue_;
};

}  // namespace

Command command_called(std::string_view name) {
  for (const Command command : {Command::train, Command::solve, Command::certify, Command::tune}) {
    if (name == name_of(command)) return command;
  }
  return Command::compare;
}

Result run(Command command, const Experiment& experiment, const Control& control,
           RemoteWorkers* remote_workers) {
  if (control.threads < 0) throw InputError("threads", "must be 0, for every core, or more");
  if (!(control.seconds > 0 && control.seconds < infinity)) {
    throw InputError("seconds", "must be a finite number above 0");
  }
  return with_error_location(experiment.origin, [&] {
    return Run(command, experiment, control, remote_workers).carry_out();
  });
}

void work_remotely(Command command, const Experiment& experiment, const Control& control,
                   RunOwner& owner) {
  const Poll poll = [&] {
    if (control.cancelled && control.cancelled()) throw Cancelled();
  };
  const Resources resources{.threads = available_threads(control.threads),
                            .seconds = control.seconds,
                            .save_seconds = save_interval(),
                            .keeps_results = false};
  with_error_location(experiment.origin, [&] {
    const auto work = staged_run(command, experiment, resources, poll);
    while (const auto stage = owner.next_stage(poll)) {
      restore(*work, {*stage});
      work->prepare(poll, {});
      owner.ready(*work, resources.threads);
      run_workers(work->jobs(), owner, {resources.threads, resources.save_seconds, poll});
    }
  });
}

}  // namespace detail

Result train(const Experiment& experiment, const Control& control) {
  return detail::run(detail::Command::train, experiment, control);
}

Result solve(const Experiment& experiment, const Control& control) {
  return detail::run(detail::Command::solve, experiment, control);
}

Result compare(const Experiment& experiment, const Control& control) {
  return detail::run(detail::Command::compare, experiment, control);
}

Result certify(const Experiment& experiment, const Control& control) {
  return detail::run(detail::Command::certify, experiment, control);
}

Result tune(const Experiment& experiment, const Control& control) {
  return detail::run(detail::Command::tune, experiment, control);
}

Result compare(const Environment& environment, const Agent& agent, const RunOptions& run) {
  return compare(environment, std::vector{agent}, run);
}

Result compare(const Environment& environment, const std::vector<Agent>& agents,
               const RunOptions& run) {
  return compare(Experiment{detail::borrowed(environment), agents, run});
}

}  // namespace qtarget
