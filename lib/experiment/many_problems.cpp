#include "experiment/many_problems.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/error_location.hpp"
#include "config/problem_list.hpp"
#include "config/resolved.hpp"
#include "experiment/nested_run.hpp"
#include "results/columns.hpp"
#include "results/derived.hpp"
#include "results/formats.hpp"
#include "results/overall.hpp"
#include "training/resolve.hpp"

namespace qtarget::detail {
namespace {

/// The curves of all the problems together keep about this many rows, which are 15 MB of
/// curves.csv. Each curve keeps at least the second number.
constexpr Count most_curve_rows = 30'000, fewest_kept_records = 11;

/// One problem's result, as the text of its files.
struct StoredProblem {
  std::string summary{};
  std::string curves{};
  std::string episodes{};

  void archive(Archive& archive) { archive(summary, curves, episodes); }
};

/// What tells a problem from the others. The values of its agents are among their parameters, and
/// count only if nothing else tells it from some other problem.
ParameterValues settings_of_problem(const Experiment& experiment, Count number) {
  const auto is_of_agent = [](const auto& entry) { return entry.first.starts_with("agents."); };
  ParameterValues own = experiment.problems[number];
  std::erase_if(own, is_of_agent);
  const auto alike = std::ranges::count_if(experiment.problems, [&](const ParameterValues& other) {
    auto next = own.begin();
    for (const auto& entry : other) {
      if (!is_of_agent(entry) && (next == own.end() || entry != *next++)) return false;
    }
    return next == own.end();
  });
  return alike > 1 ? experiment.problems[number] : own;
}

/// Returns `work()`. An InputError that it throws gets the config's place, and names the problem.
template <class Work>
auto in_problem(const Experiment& experiment, Count number, const Work& work) {
  try {
    return with_error_location(experiment.origin, work);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} (in problem {}: {})", error.what(), number,
                                 settings_text(settings_of_problem(experiment, number))));
  }
}

Count kept_records(const Experiment& experiment) {
  const Count curves =
      std::ssize(experiment.problems) * std::max<Count>(1, std::ssize(experiment.agents));
  return std::max(fewest_kept_records, most_curve_rows / curves);
}

class ProblemJob final : public Job {
 public:
  ProblemJob(Command command, const Experiment& experiment, Count number,
             const Resources& resources)
      : command_(command), experiment_(experiment), number_(number), resources_(resources) {}

  std::string run(const Poll& poll) override {
    Result result = in_problem(experiment_, number_, [&] {
      const auto run = staged_run(command_, problem_number(experiment_, number_), resources_, poll);
      return nested_.carry_out(*run, resources_, poll);
    });
    result.settings = settings_of_problem(experiment_, number_);
    for (AgentResult& agent : result.agents) {
      agent.curve = thinned(agent.curve, kept_records(experiment_));
      agent.episodes = thinned(agent.episodes, kept_records(experiment_));
    }
    StoredProblem stored{result.summary_json(), result.curves_csv(), result.episodes_csv()};
    return archived(stored);
  }

  void archive(Archive& archive) override { nested_.archive(archive); }
  double done() const override { return nested_.done(); }

 private:
  Command command_;
  const Experiment& experiment_;
  Count number_;
  const Resources& resources_;
  NestedRun nested_;
};

class ManyProblems final : public StagedRun {
 public:
  ManyProblems(Command command, const Experiment& experiment, const Resources& resources,
               const Poll& poll)
      : command_(command), experiment_(with_default_length(experiment)), for_each_(resources) {
    // Where the problems are fewer than the threads, each problem gets several.
    for_each_.threads = std::clamp<Count>((resources.threads * resources.ranks) / jobs_.jobs(), 1,
                                          resources.threads);
    for_each_.ranks = 1;
    for_each_.keeps_results = true;
    for_each_.factor = {};
    // An agent has one name on every problem, whatever values it has there.
    name_agents(experiment_.agents);
    // Most mistakes are in every problem, and are refused here before any work begins.
    in_problem(experiment_, 0, [&] {
      const Experiment first = problem_number(experiment_, 0);
      staged_run(command, first, for_each_, poll);
      if (!experiment_.environment) experiment_.environment = first.environment;
    });
    files_ = resolved_config(experiment_);
  }

  Command command() const override { return command_; }
  const Experiment& experiment() const override { return experiment_; }
  const std::vector<Attachment>& input_files() const override { return files_; }
  std::vector<std::string> warnings() const override { return {}; }

  void prepare(const Poll&, const SolvedModel&) override {}
  const JobSet& jobs() const override { return jobs_; }
  ResultAccumulator& new_results() override { return stored_; }

  Result finish() override {
    Result result{.command = std::string(name_of(command_)), .attachments = files_};
    for (StoredProblem& each : stored_.items) {
      const StoredProblem text = std::move(each);
      result.problems.push_back(parse_summary(text.summary, "a problem's summary"));
      parse_curves(text.curves, "a problem's curves", result.problems.back());
      parse_episodes(text.episodes, "a problem's episodes", result.problems.back());
    }
    summarise_problems(result, experiment_.run.rank_by);
    const Count kept = kept_records(experiment_), records = Timeline(experiment_.run).records();
    if (command_ != Command::certify && kept < records) {
      result.warnings.push_back(fmt::format(
          "with this many problems, each curve keeps about {} of its {} records; the summary "
          "is of them all",
          kept, records));
    }
    if (command_ == Command::tune) {
      result.attachments = resolved_config(tuned_experiment(result));
      result.attachments.push_back({search_config_name, files_.front().bytes});
    }
    return result;
  }

 private:
  /// The experiment that repeats the comparisons: each problem sets the values that were best on
  /// it.
  Experiment tuned_experiment(const Result& result) const {
    Experiment tuned = experiment_;
    for (std::size_t k = 0; k < tuned.agents.size(); ++k) {
      for (std::size_t number = 0; number < tuned.problems.size(); ++number) {
        const std::vector<TunedAgent>& searched = result.problems[number].tuning.value().agents;
        const auto agent =
            std::ranges::find(searched, tuned.agents[k].common().name, &TunedAgent::name);
        if (agent == searched.end()) continue;
        for (const TunedParameter& parameter : agent->parameters) {
          tuned.problems[number].emplace_back(fmt::format("agents.{}.{}", k, parameter.name),
                                              parameter.best);
        }
      }
    }
    // The list of agents must hold no range, so it gets the first problem's values. A value that
    // some other problem does not set must stay as it is, since that problem uses it.
    ParameterValues first = tuned.problems.front();
    for (const ParameterValues& other : tuned.problems) {
      std::erase_if(first, [&](const auto& entry) {
        return std::ranges::count(other, entry.first, &ParameterValues::value_type::first) == 0;
      });
    }
    tuned.agents = with_values(tuned, first).agents;
    return tuned;
  }

  Command command_;
  Experiment experiment_;
  Resources for_each_;  ///< What one problem has to work with.
  std::vector<Attachment> files_;
  IndependentJobs jobs_{std::ssize(experiment_.problems), [this](Count number) {
                          return std::make_unique<ProblemJob>(command_, experiment_, number,
                                                              for_each_);
                        }};
  ResultList<StoredProblem> stored_{jobs_.jobs()};
};

}  // namespace

std::unique_ptr<StagedRun> many_problems_run(Command command, const Experiment& experiment,
                                             const Resources& resources, const Poll& poll) {
  return std::make_unique<ManyProblems>(command, experiment, resources, poll);
}

}  // namespace qtarget::detail
