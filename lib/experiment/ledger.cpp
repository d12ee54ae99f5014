#include "experiment/ledger.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/limits.hpp"
#include "experiment/seed_job.hpp"
#include "training/lanes.hpp"

namespace qtarget::detail {
namespace {

constexpr double multiplications_per_second = 1e9;
constexpr double brief_job_cost = 3e7;

}  // namespace

Ledger::Ledger(const Study& study, Count threads, double seconds) : study_(study) {
  require_room(threads);
  list_model_jobs();
  for (const ModelJob& job : model_jobs_) total_cost_ += job.cost;
  if (study.command == Command::certify) {
    const auto jobs = static_cast<double>(model_jobs_.size());
    seconds_each_ = seconds / std::ceil(jobs / static_cast<double>(threads));
  }

  const std::vector<Agent>& agents = study.experiment.agents;
  for (const Cohort& cohort : study.cohorts) {
    double& cost = cohort_costs_.emplace_back(1);
    for (const auto& group : cohort) cost += study.training_cost(agents[group[0]]);
    total_cost_ += cost * static_cast<double>(study.experiment.run.seeds);
  }
  for (std::size_t k = 0; study.trains() && k < agents.size(); ++k) {
    tallies.emplace_back(study.timeline.records(), study.problem.feature_map->size(),
                         study.keeps_paths);
  }
}

/// The statistics are held three times over while a checkpoint or the summary is written.
void Ledger::require_room(Count threads) const {
  const Experiment& experiment = study_.experiment;
  const Index features = study_.problem.feature_map->size();
  const Count records = study_.timeline.records();
  double per_agent = static_cast<double>(records) * sizeof(Record) + 16.0 * features;
  if (study_.trains()) {
    per_agent += Tally::bytes(records, features, study_.keeps_paths, experiment.run.seeds);
  }
  double per_thread = 0;
  for (const Cohort& cohort : study_.cohorts) {
    double bytes = study_.sampler->bytes_per_source();
    for (const auto& group : cohort) {
      bytes += Lanes::bytes(experiment.agents[group[0]], group.size(), features) +
               static_cast<double>(group.size() * (records * sizeof(Measurement) + 8 * features));
    }
    per_thread = std::max(per_thread, bytes);
  }
  require_memory(3 * per_agent * static_cast<double>(experiment.agents.size()) +
                     2 * per_thread * static_cast<double>(threads),
                 "run",
                 fmt::format("a run of {} agents, {} seeds, {} records and {} weights",
                             experiment.agents.size(), experiment.run.seeds, records, features));
}

void Ledger::list_model_jobs() {
  if (!study_.has_twins()) return;
  const std::vector<Agent>& agents = study_.experiment.agents;
  double twins_cost = 0;
  if (study_.runs_twins()) twins.resize(agents.size());
  for (std::size_t k = 0; k < twins.size(); ++k) {
    model_jobs_.push_back({ModelJob::Kind::twin, k, twin_cost(study_, agents[k])});
    twins_cost += model_jobs_.back().cost;
  }
  if (const double minutes = twins_cost / multiplications_per_second / 60; minutes >= 1) {
    warnings.push_back(fmt::format(
        "the twins may take {:.0f} min of one core; `run.twin_boundaries` bounds them, and `train` "
        "leaves them out",
        minutes));
  }
  if (study_.command == Command::certify) {
    model_jobs_.push_back({ModelJob::Kind::counsel, 0, brief_job_cost});
  }
  forecasts.resize(agents.size());
  for (std::size_t k = 0; k < agents.size(); ++k) {
    model_jobs_.push_back({ModelJob::Kind::forecast, k, brief_job_cost});
  }
}

Count Ledger::jobs() const {
  return unordered_jobs() + study_.experiment.run.seeds * std::ssize(study_.cohorts);
}

std::size_t Ledger::cohort_of(Count job) const {
  return (job - unordered_jobs()) % study_.cohorts.size();
}

double Ledger::share(Count job) const {
  return (job < unordered_jobs() ? model_jobs_[job].cost : cohort_costs_[cohort_of(job)]) /
         total_cost_;
}

std::unique_ptr<Job> Ledger::open(Count job) const {
  if (job >= unordered_jobs()) {
    const Count index = (job - unordered_jobs()) / std::ssize(study_.cohorts);
    return seed_job(study_, study_.cohorts[cohort_of(job)], index);
  }
  const ModelJob& entry = model_jobs_[job];
  if (entry.kind == ModelJob::Kind::counsel) return counsel_job(study_, seconds_each_);
  const Agent& agent = study_.experiment.agents[entry.agent];
  if (entry.kind == ModelJob::Kind::twin) return twin_job(study_, agent);
  return forecast_job(study_, agent, seconds_each_);
}

void Ledger::fold(Count job, std::string_view result) {
  if (job < unordered_jobs()) {
    const ModelJob& entry = model_jobs_[job];
    if (entry.kind == ModelJob::Kind::counsel) return restore(counsel, result);
    if (entry.kind == ModelJob::Kind::twin) return restore(twins[entry.agent], result);
    return restore(forecasts[entry.agent], result);
  }
  std::vector<SeedRun> runs;
  restore(runs, result);
  auto run = runs.begin();
  for (const auto& group : study_.cohorts[cohort_of(job)]) {
    for (const std::size_t agent : group) tallies[agent].add(*run++);
  }
}

void Ledger::archive(Archive& archive) {
  archive(twins, forecasts, counsel);
  for (Tally& tally : tallies) tally.archive(archive);
}

}  // namespace qtarget::detail
