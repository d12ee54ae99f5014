// The four commands: prepare a study, work through its jobs, and conclude.
#include "experiment/run.hpp"

#include <cstdlib>

#include "config/error_location.hpp"
#include "execution/periodic_thread.hpp"
#include "execution/worker_pool.hpp"
#include "experiment/run_folder.hpp"
#include "experiment/summarise.hpp"

namespace qtarget {
namespace detail {
namespace {

/// A job posts its state this often, and the checkpoint is written this often. A kill loses twice
/// this at most.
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
  Run(Command command, const Experiment& experiment, const Control& control,
      RemoteWorkers* remote_workers)
      : control_(control),
        remote_workers_(remote_workers),
        plan_(command, experiment, [this] { heed_caller(); }) {}

  Result carry_out() {
    if (!control_.out.empty()) folder_.emplace(plan_, control_);
    if (folder_ && folder_->finished()) return std::move(*folder_->finished());
    require_room(plan_, threads_);
    announce(plan_.warnings);
    prepare();
    require_room(plan_, threads_);

    Result result = find_result();
    announce(result.warnings);
    if (folder_) {
      WorkerCounts staff = remote_workers_ != nullptr ? remote_workers_->staff() : WorkerCounts();
      staff.ranks += 1;
      staff.threads += threads_;
      folder_->finish(result, staff);
    }
    if (control_.progress) control_.progress({1, 0});
    return result;
  }

 private:
  /// A set-up that is brief is not worth its room in every checkpoint.
  void prepare() {
    Stopwatch since_saved;
    const Poll poll = [&] {
      if (folder_ && since_saved.lap(save_seconds_ / 3)) folder_->save_solved_model();
      heed_caller();
    };
    const Stopwatch preparing;
    const SolvedModel none;
    plan_.prepare(poll, folder_ ? folder_->solved_model() : none);
    if (folder_ && preparing.seconds() > save_seconds_ / 3) folder_->save_solved_model();
  }

  Result find_result() {
    const JobList job_list(plan_, threads_, control_.seconds);
    std::vector<std::string> known = plan_.warnings;
    known.insert(known.end(), job_list.warnings.begin(), job_list.warnings.end());
    announce(known);

    JobResults job_results(plan_, job_list);
    JobQueue queue(job_list, job_results, folder_ ? folder_->witness() : nullptr);
    if (folder_) folder_->begin(queue, job_list);
    done_before_ = queue.done();
    const Stopwatch working;
    try {
      work(job_list, queue);
    } catch (const Cancelled&) {
      if (remote_workers_ != nullptr) remote_workers_->recall(queue);
      if (folder_) folder_->save(queue);
      throw;
    }
    // Should the result fail to be written, all but a moment's work is safe.
    if (folder_ && working.seconds() > save_seconds_ / 3) folder_->save(queue);
    return conclude(plan_, job_results);
  }

  void work(const JobList& job_list, JobQueue& queue) {
    std::optional<PeriodicThread> saving, serving;
    const auto rethrow_theirs = [&] {
      if (saving) saving->rethrow();
      if (serving) serving->rethrow();
    };
    WorkerOptions crew{.threads = threads_, .supervise = [&] {
                         rethrow_theirs();
                         supervise(queue);
                       }};
    if (folder_) {
      crew.save_seconds = save_seconds_;
      saving.emplace(save_seconds_, [&] { folder_->save(queue); });
    }
    if (remote_workers_ != nullptr)
      serving.emplace(0, [&] { remote_workers_->serve(plan_, job_list, queue); });

    std::exception_ptr failure;
    try {
      work_through(job_list, queue, crew);
    } catch (...) {
      failure = std::current_exception();
    }
    if (serving) serving->stop();
    if (saving) saving->stop();
    rethrow_theirs();
    if (failure) std::rethrow_exception(failure);
  }

  void supervise(JobQueue& queue) {
    if (!since_heeded_.lap(0.05)) return;
    if (!working_) working_.emplace();
    const double done = queue.done();
    const double seconds = working_->seconds();
    progress_ = {done, seconds > 0.5 && done > done_before_
                           ? seconds * (1 - done) / (done - done_before_)
                           : unknown};
    heed_caller();
  }

  void heed_caller() const {
    if (control_.progress) control_.progress(progress_);
    if (control_.cancelled && control_.cancelled()) throw Cancelled();
  }

  /// Passes on those that are new. Each list begins with the one before.
  void announce(const std::vector<std::string>& warnings) {
    for (; announced_ < warnings.size(); ++announced_) {
      if (control_.warn) control_.warn(warnings[announced_]);
    }
  }

  const Control& control_;
  RemoteWorkers* remote_workers_;
  Count threads_ = available_threads(control_.threads);
  double save_seconds_ = save_interval();
  Progress progress_;
  RunPlan plan_;
  std::optional<RunFolder> folder_;
  std::size_t announced_ = 0;
  double done_before_ = 0;
  std::optional<Stopwatch> working_;
  Stopwatch since_heeded_;
};

}  // namespace

Command command_called(std::string_view name) {
  for (const Command command : {Command::train, Command::solve, Command::certify}) {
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
  return placing(experiment.origin,
                 [&] { return Run(command, experiment, control, remote_workers).carry_out(); });
}

void assist(Command command, const Experiment& experiment, const Control& control,
            JobSource& job_source,
            const std::function<void(const RunPlan&, const JobList&, Count threads)>& ready) {
  const Poll heed_caller = [&] {
    if (control.cancelled && control.cancelled()) throw Cancelled();
  };
  placing(experiment.origin, [&] {
    RunPlan plan(command, experiment, heed_caller);
    plan.prepare(heed_caller);
    const WorkerOptions crew{available_threads(control.threads), save_interval(), heed_caller};
    const JobList job_list(plan, crew.threads, control.seconds);
    ready(plan, job_list, crew.threads);
    work_through(job_list, job_source, crew);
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

Result compare(const Environment& environment, const Agent& agent, const RunOptions& run) {
  return compare(environment, std::vector{agent}, run);
}

Result compare(const Environment& environment, const std::vector<Agent>& agents,
               const RunOptions& run) {
  const std::shared_ptr<const Environment> borrowed(std::shared_ptr<void>(), &environment);
  return compare(Experiment{borrowed, agents, run});
}

}  // namespace qtarget
