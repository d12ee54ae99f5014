#include "jobs/job_results.hpp"

#include <fmt/core.h>

#include "core/limits.hpp"
#include "training/lanes.hpp"

namespace qtarget::detail {

/// The statistics are held three times over while a checkpoint is written, and about as often as
/// text at the end. A weight is then also in the summary, the page and weights.csv.
void require_room(const RunPlan& plan, Count threads) {
  constexpr double text_per_weight = 256;
  const Experiment& experiment = plan.experiment;
  const Index features = plan.problem.feature_map->size();
  const Count records = plan.timeline.records();
  double per_agent = static_cast<double>(records) * sizeof(Record) + 16.0 * features;
  if (plan.trains()) {
    per_agent += SeedStatistics::bytes(records, features, plan.keeps_paths, experiment.run.seeds);
  }
  double per_thread = 0;
  for (const Cohort& cohort : plan.cohorts) {
    double bytes = plan.sampler->bytes_per_source();
    for (const auto& group : cohort) {
      bytes += Lanes::bytes(experiment.agents[group[0]], group.size(), features) +
               static_cast<double>(group.size() * (records * sizeof(Measurement) + 8 * features));
    }
    per_thread = std::max(per_thread, bytes);
  }
  per_agent = 3 * per_agent + (plan.trains() ? 1 : 0.5) * text_per_weight * features;
  require_memory(memory_in_use() + per_agent * static_cast<double>(experiment.agents.size()) +
                     2 * per_thread * static_cast<double>(threads),
                 "run",
                 fmt::format("a run of {} agents, {} seeds, {} records and {} weights",
                             experiment.agents.size(), experiment.run.seeds, records, features));
}

JobResults::JobResults(const RunPlan& plan, const JobList& job_list)
    : warnings(job_list.warnings), plan_(plan), job_list_(job_list) {
  const std::size_t agents = plan.experiment.agents.size();
  if (plan.runs_twins()) twins.resize(agents);
  if (plan.has_twins()) analyses.resize(agents);
  while (plan.trains() && seed_statistics.size() < agents) {
    seed_statistics.emplace_back(plan.timeline.records(), plan.problem.feature_map->size(),
                                 plan.keeps_paths);
  }
}

void JobResults::accumulate(Count job, StoredBytes result) {
  if (job < job_list_.unordered_jobs()) {
    using Kind = JobList::ModelJob::Kind;
    const JobList::ModelJob& entry = job_list_.model_job(job);
    if (entry.kind == Kind::advice) return restore(advice, result);
    if (entry.kind == Kind::twin) return restore(twins[entry.agent], result);
    return restore(analyses[entry.agent], result);
  }
  std::vector<SeedRun> runs;
  restore(runs, result);
  auto run = runs.begin();
  for (const auto& group : plan_.cohorts[job_list_.cohort_of(job)]) {
    for (const std::size_t agent : group) seed_statistics[agent].add(*run++);
  }
}

void JobResults::archive(Archive& archive) {
  archive(twins, analyses, advice);
  for (SeedStatistics& tally : seed_statistics) tally.archive(archive);
}

}  // namespace qtarget::detail
