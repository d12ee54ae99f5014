// The four commands: prepare a study, work through its jobs, and conclude.
#include "experiment/run.hpp"

#include <cstdlib>

#include "config/placed.hpp"
#include "execution/crew.hpp"
#include "execution/routine.hpp"
#include "experiment/conclude.hpp"
#include "experiment/run_folder.hpp"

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
  Run(Command command, const Experiment& experiment, const Control& control, Partners* partners)
      : control_(control),
        partners_(partners),
        study_(command, experiment, [this] { heed_caller(); }) {}

  Result carry_out() {
    if (!control_.out.empty()) folder_.emplace(study_, control_);
    if (folder_ && folder_->finished()) return std::move(*folder_->finished());
    require_room(study_, threads_);
    announce(study_.warnings);
    prepare();
    require_room(study_, threads_);

    Result result = find_result();
    announce(result.warnings);
    if (folder_) {
      Staff staff = partners_ != nullptr ? partners_->staff() : Staff();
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
      if (folder_ && since_saved.lap(save_seconds_ / 3)) folder_->save_groundwork();
      heed_caller();
    };
    const Stopwatch preparing;
    const Groundwork none;
    study_.prepare(poll, folder_ ? folder_->groundwork() : none);
    if (folder_ && preparing.seconds() > save_seconds_ / 3) folder_->save_groundwork();
  }

  Result find_result() {
    const Agenda agenda(study_, threads_, control_.seconds);
    std::vector<std::string> known = study_.warnings;
    known.insert(known.end(), agenda.warnings.begin(), agenda.warnings.end());
    announce(known);

    Ledger ledger(study_, agenda);
    Board board(agenda, ledger, folder_ ? folder_->witness() : nullptr);
    if (folder_) folder_->begin(board, agenda);
    done_before_ = board.done();
    const Stopwatch working;
    try {
      work(agenda, board);
    } catch (const Cancelled&) {
      if (partners_ != nullptr) partners_->recall(board);
      if (folder_) folder_->save(board);
      throw;
    }
    // Should the result fail to be written, all but a moment's work is safe.
    if (folder_ && working.seconds() > save_seconds_ / 3) folder_->save(board);
    return conclude(study_, ledger);
  }

  void work(const Agenda& agenda, Board& board) {
    std::optional<Routine> saving, serving;
    const auto rethrow_theirs = [&] {
      if (saving) saving->rethrow();
      if (serving) serving->rethrow();
    };
    Crew crew{.threads = threads_, .supervise = [&] {
                rethrow_theirs();
                supervise(board);
              }};
    if (folder_) {
      crew.save_seconds = save_seconds_;
      saving.emplace(save_seconds_, [&] { folder_->save(board); });
    }
    if (partners_ != nullptr) serving.emplace(0, [&] { partners_->serve(study_, agenda, board); });

    std::exception_ptr failure;
    try {
      work_through(agenda, board, crew);
    } catch (...) {
      failure = std::current_exception();
    }
    if (serving) serving->stop();
    if (saving) saving->stop();
    rethrow_theirs();
    if (failure) std::rethrow_exception(failure);
  }

  void supervise(Board& board) {
    if (!since_heeded_.lap(0.05)) return;
    if (!working_) working_.emplace();
    const double done = board.done();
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
  Partners* partners_;
  Count threads_ = available_threads(control_.threads);
  double save_seconds_ = save_interval();
  Progress progress_;
  Study study_;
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
           Partners* partners) {
  if (control.threads < 0) throw InputError("threads", "must be 0, for every core, or more");
  if (!(control.seconds > 0 && control.seconds < infinity)) {
    throw InputError("seconds", "must be a finite number above 0");
  }
  return placing(experiment.origin,
                 [&] { return Run(command, experiment, control, partners).carry_out(); });
}

void assist(Command command, const Experiment& experiment, const Control& control, Desk& desk,
            const std::function<void(const Study&, const Agenda&, Count threads)>& ready) {
  const Poll heed_caller = [&] {
    if (control.cancelled && control.cancelled()) throw Cancelled();
  };
  placing(experiment.origin, [&] {
    Study study(command, experiment, heed_caller);
    study.prepare(heed_caller);
    const Crew crew{available_threads(control.threads), save_interval(), heed_caller};
    const Agenda agenda(study, crew.threads, control.seconds);
    ready(study, agenda, crew.threads);
    work_through(agenda, desk, crew);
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
