// The four commands: prepare a study, work through its jobs, and conclude.
#include "config/placed.hpp"
#include "execution/crew.hpp"
#include "experiment/conclude.hpp"
#include "experiment/run_folder.hpp"

namespace qtarget {
namespace detail {
namespace {

/// A job posts its state this often, and the checkpoint is written this often. A kill loses twice
/// this at most.
constexpr double save_seconds = 3;

class Run {
 public:
  Run(Command command, const Experiment& experiment, const Control& control)
      : control_(control), study_(command, experiment, [this] { heed_caller(); }) {}

  Result carry_out() {
    if (!control_.out.empty()) folder_.emplace(study_, control_);
    if (folder_ && folder_->finished()) return *folder_->finished();
    announce(study_.warnings);
    study_.prepare([this] { heed_caller(); });
    const Count threads = available_threads(control_.threads);
    Ledger ledger(study_, threads, control_.seconds);
    std::vector<std::string> known = study_.warnings;
    known.insert(known.end(), ledger.warnings.begin(), ledger.warnings.end());
    announce(known);

    work(ledger, threads);
    Result result = conclude(study_, ledger);
    announce(result.warnings);
    if (folder_) folder_->finish(result);
    if (control_.progress) control_.progress({1, 0});
    return result;
  }

 private:
  void work(Ledger& ledger, Count threads) {
    Board board(ledger);
    Crew crew{.threads = threads, .supervise = [&] { supervise(board); }};
    if (!folder_) return work_through(ledger, board, crew);

    crew.save_seconds = save_seconds;
    folder_->restore(board);
    folder_->save(board);
    done_before_ = board.done();
    try {
      work_through(ledger, board, crew);
    } catch (const Cancelled&) {
      folder_->save(board);
      throw;
    }
    // Should the result fail to be written, all but a moment's work is safe.
    if (since_saved_.seconds() > 1) folder_->save(board);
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
    if (folder_ && since_saved_.seconds() >= save_seconds) {
      folder_->save(board);
      since_saved_ = {};
    }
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
  Progress progress_;
  Study study_;
  std::optional<RunFolder> folder_;
  std::size_t announced_ = 0;
  double done_before_ = 0;
  std::optional<Stopwatch> working_;
  Stopwatch since_heeded_;
  Stopwatch since_saved_;
};

Result run(Command command, const Experiment& experiment, const Control& control) {
  if (control.threads < 0) throw InputError("threads", "must be 0, for every core, or more");
  if (!(control.seconds > 0 && control.seconds < infinity)) {
    throw InputError("seconds", "must be a finite number above 0");
  }
  return placing(experiment.origin, [&] { return Run(command, experiment, control).carry_out(); });
}

}  // namespace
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
