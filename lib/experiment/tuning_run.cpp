#include "experiment/tuning_run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/resolved.hpp"
#include "core/parameters.hpp"
#include "experiment/single_run.hpp"
#include "jobs/ranking_measure.hpp"
#include "training/resolve.hpp"
#include "tuning/trials.hpp"

namespace qtarget::detail {
namespace {

/// The search numbers its seeds from here, far above the most that a config may have.
constexpr Count first_search_seed = Count{1} << 40;

/// By default each parameter gets this many times the runs of `train`. A trial costs at most as
/// much as a run of `train`, and so with the comparison `tune` costs at most about 15 times as
/// much.
constexpr Count runs_per_parameter_and_seed = 12;

/// For the progress bar: a trial in a vector lane costs about this share of a run of the
/// comparison.
constexpr double relative_cost_of_trial = 0.3;

Count default_tuning_seeds(Count seeds) {
  constexpr Count trials = trials_per_round * rounds_per_parameter;
  return std::max<Count>(1, (runs_per_parameter_and_seed * seeds + trials / 2) / trials);
}

template <class Work>
auto for_agent(std::size_t number, const Work& work) {
  return in_section(fmt::format("agents[{}]", number), work);
}

class TuningRun final : public StagedRun {
 public:
  TuningRun(const Experiment& experiment, const Resources& resources, const Poll& poll)
      : asked_(with_default_length(experiment)), resources_(resources) {
    // Names come first, so that they show what the user set and not what the search finds.
    name_agents(asked_.agents);
    Experiment example = asked_;
    for (std::size_t k = 0; k < example.agents.size(); ++k) {
      example.agents[k] = for_agent(k, [&] { return in_middle_of_ranges(asked_.agents[k]); });
    }
    plan_.emplace(Command::compare, example, poll, resources.factor);
    has_twins_ = plan_->has_twins();
    seeds_ = asked_.run.tuning_seeds.value_or(default_tuning_seeds(asked_.run.seeds));
    for (std::size_t k = 0; k < example.agents.size(); ++k) {
      const Agent& resolved = plan_->experiment.agents[k];
      const double updates = plan_->timeline.samples(resolved) /
                             static_cast<double>(std::max<Count>(1, *resolved.common().batch));
      searches_.push_back(for_agent(
          k, [&] { return AgentSearch(asked_.agents[k], resolved, updates, asked_.run.seed); }));
      rounds_ = std::max(rounds_, searches_.back().rounds());
    }
    if (rounds_ == 0) stage_ = comparison_stage();
    files_ = resolved_config(asked_);
  }

  Command command() const override { return Command::tune; }
  const Experiment& experiment() const override { return asked_; }
  const std::vector<Attachment>& input_files() const override { return files_; }
  std::vector<std::string> warnings() const override {
    return comparison_ ? comparison_->warnings() : plan_->problem.warnings;
  }
  const RunPlan* plan() const override {
    return comparison_ ? comparison_->plan() : plan_ ? &*plan_ : nullptr;
  }

  void prepare(const Poll& poll, const SolvedModel& known) override {
    scores_.reset();
    trial_jobs_.reset();
    if (stage_ == comparison_stage()) return prepare_comparison(poll, known);
    if (!plan_->sampler) prepare_search(poll, known);
    if (stage_ == guessing_stage) return;
    std::vector<Agent> agents;
    for (const AgentSearch& search : searches_) {
      for (const Trial& trial : search.pending()) agents.push_back(search.agent_at(trial.setting));
    }
    plan_->replace_agents(std::move(agents), first_search_seed + (stage_ == rounds_ ? seeds_ : 0),
                          seeds_of_stage());
    trial_jobs_.emplace(*plan_, resources_.threads, resources_.seconds, resources_.ranks);
  }

  const JobSet& jobs() const override {
    if (comparison_) return comparison_->jobs();
    if (trial_jobs_) return *trial_jobs_;
    return guessing_jobs_;
  }

  ResultAccumulator& new_results() override {
    if (comparison_) return comparison_->new_results();
    if (stage_ == guessing_stage) return guesses_;
    std::vector<Trial> trials;
    for (const AgentSearch& search : searches_) {
      trials.insert(trials.end(), search.pending().begin(), search.pending().end());
    }
    return scores_.emplace(std::move(trials), measure(), *plan_, *trial_jobs_);
  }

  double done(double of_stage) const override {
    double before = 0, total = 0;
    for (Count stage = 0; stage <= comparison_stage(); ++stage) {
      total += cost_of(stage);
      before += cost_of(stage) * (stage < stage_ ? 1 : stage == stage_ ? of_stage : 0);
    }
    return before / total;
  }

  bool advance() override {
    if (stage_ == comparison_stage()) return false;
    take_results();
    ++stage_;
    for (AgentSearch& search : searches_) {
      if (stage_ < rounds_) search.propose_round(stage_, measure());
      if (stage_ == rounds_) search.propose_finalists(measure());
    }
    return true;
  }

  void archive(Archive& archive) override {
    archive(stage_, measure_name_);
    archive.values(std::span(searches_));
  }

  Result finish() override {
    Result result = comparison_->finish();
    result.command = name_of(Command::tune);
    result.attachments.push_back({search_config_name, files_.front().bytes});
    if (rounds_ == 0) {
      result.warnings.emplace_back(
          "there is nothing to tune; leave a step size out, or write a parameter as {from: a, to: "
          "b}");
    }
    const std::string& ranked_by = result.ranking.value().measure;
    if (rounds_ > 0 && !ranked_by.empty() && ranked_by != measure_name_) {
      result.warnings.push_back(fmt::format(
          "the agents were tuned by {} but are ranked by {}; `run.rank_by` picks one for both",
          measure_name_, ranked_by));
    }
    for (const AgentSearch& search : searches_) warn_of_winner(search, result.warnings);
    return result;
  }

 private:
  /// The rounds of the search are the stages from 0, and the finalists' is number `rounds_`.
  static constexpr Count guessing_stage = -1;
  Count comparison_stage() const { return rounds_ + 1; }
  Count seeds_of_stage() const { return seeds_ * (stage_ == rounds_ ? final_seeds_factor : 1); }
  Count runs_per_parameter() const { return seeds_ * trials_per_round * rounds_per_parameter; }
  const Measure& measure() const { return *measure_called(measure_name_); }

  void prepare_search(const Poll& poll, const SolvedModel& known) {
    prepare_if_it_fits(*plan_, resources_, poll, known);
    const Measure* expected = expected_measure(*plan_);
    if (expected == nullptr) {
      throw InputError("run.rank_by",
                       "this problem has no measure to tune the agents by; a score needs θ*, a "
                       "model, rollouts or episodes");
    }
    measure_name_ = expected->name;
    record_only(measure(), *plan_);
  }

  /// The comparison has a plan of its own, so that it is exactly the run of the saved config.
  void prepare_comparison(const Poll& poll, SolvedModel known) {
    known.update_from(*plan_);
    plan_.reset();
    Experiment tuned = asked_;
    Tuning tuning{measure_name_, asked_.run.rank_over.empty() ? "final" : asked_.run.rank_over,
                  runs_per_parameter(), seeds_, seeds_ * final_seeds_factor};
    for (std::size_t k = 0; k < searches_.size(); ++k) {
      if (searches_[k].axes().empty()) continue;
      tuned.agents[k] = searches_[k].agent_at(searches_[k].winner(measure()).setting);
      tuning.agents.push_back(searches_[k].report(measure()));
    }
    comparison_ = std::make_unique<SingleRun>(has_twins_ ? Command::compare : Command::train, tuned,
                                              resources_, poll, std::move(tuning));
    comparison_->prepare(poll, known);
  }

  std::unique_ptr<Job> guessing_job(Count agent) const {
    return std::make_unique<FunctionJob>([this, agent](const Poll& poll) {
      auto settings = predicted_best(searches_[agent], plan_->experiment.agents[agent], measure(),
                                     *plan_, runs_per_parameter(), poll);
      return archived(settings);
    });
  }

  void take_results() {
    for (std::size_t k = 0, first = 0; k < searches_.size(); ++k) {
      if (stage_ == guessing_stage) {
        searches_[k].set_guesses(std::move(guesses_.items[k]));
        continue;
      }
      const std::size_t count = searches_[k].pending().size();
      searches_[k].record(scores_->trials().subspan(first, count), seeds_of_stage());
      first += count;
    }
  }

  /// In runs of the comparison.
  double cost_of(Count stage) const {
    if (stage == comparison_stage())
      return static_cast<double>(asked_.run.seeds * std::ssize(searches_));
    Count rounds = 0;
    for (const AgentSearch& search : searches_) {
      if (stage < search.rounds()) ++rounds;
      if (stage == rounds_ && search.rounds() > 0) rounds += final_seeds_factor;
    }
    return relative_cost_of_trial * static_cast<double>(rounds * trials_per_round * seeds_);
  }

  /// The texts hold no numbers, so that those of many problems can be counted together.
  void warn_of_winner(const AgentSearch& search, std::vector<std::string>& warnings) const {
    if (search.axes().empty()) return;
    const TunedAgent tuned = search.report(measure());
    if (const Trial& winner = search.winner(measure());
        winner.diverged > 0 || winner.score.count() == 0) {
      warnings.push_back(tuned.name +
                         ": every finalist of the search lost seeds or had no score, so the best "
                         "setting means little");
    }
    for (std::size_t i = 0; i < tuned.parameters.size(); ++i) {
      const TunedParameter& parameter = tuned.parameters[i];
      if (parameter.edge.empty()) continue;
      warnings.push_back(fmt::format("{}: the best {} is at the {} edge of its range{}", tuned.name,
                                     parameter.name, parameter.edge,
                                     search.axes()[i].can_widen(parameter.edge)
                                         ? "; a wider range may hold a better one"
                                         : ", which cannot be widened"));
    }
  }

  Experiment asked_;  ///< Its agents are named, and still have their ranges.
  Resources resources_;
  std::vector<Attachment> files_;
  bool has_twins_ = false;
  Count seeds_ = 0;   ///< Of a trial before the finalists.
  Count rounds_ = 0;  ///< The most that any agent's search has.

  Count stage_ = guessing_stage;
  std::string measure_name_;
  std::vector<AgentSearch> searches_;

  /// The plan of the search. Until the first round, its agents are in the middle of their ranges.
  std::optional<RunPlan> plan_;
  IndependentJobs guessing_jobs_{std::ssize(asked_.agents),
                                 [this](Count k) { return guessing_job(k); }};
  ResultList<std::vector<SearchSetting>> guesses_{std::ssize(asked_.agents)};
  std::optional<JobList> trial_jobs_;
  std::optional<TrialScores> scores_;
  std::unique_ptr<SingleRun> comparison_;
};

}  // namespace

std::unique_ptr<StagedRun> tuning_run(const Experiment& experiment, const Resources& resources,
                                      const Poll& poll) {
  return std::make_unique<TuningRun>(experiment, resources, poll);
}

}  // namespace qtarget::detail
