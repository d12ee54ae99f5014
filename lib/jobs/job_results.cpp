#include "jobs/job_results.hpp"

#include <fmt/format.h>

#include "core/limits.hpp"
#include "jobs/ranking_measure.hpp"
#include "jobs/seed_job.hpp"
#include "training/lanes.hpp"

namespace qtarget::detail {

/// The statistics exist in three copies while a checkpoint is written, and take about as much room
/// again as text at the end of the run.
void require_room(const RunPlan& plan, Count threads) {
  constexpr double copies_of_statistics = 3;
  // The bytes of one weight as text in the summary, the report and weights.csv together.
  constexpr double text_per_weight = 256;
  constexpr double bytes_per_weight = sizeof(double);
  const Experiment& experiment = plan.experiment;
  const Index features = plan.problem.feature_map->size();
  const Count records = plan.timeline.records();
  double per_agent =
      static_cast<double>(records) * sizeof(Record) + 2 * bytes_per_weight * features;
  if (plan.trains()) {
    per_agent += SeedStatistics::bytes(records, features, plan.keeps_paths, experiment.run.seeds);
  }
  double per_thread = 0;
  for (const Cohort& cohort : plan.cohorts) {
    double bytes = plan.sampler->bytes_per_source();
    for (const auto& group : cohort) {
      bytes += Lanes::bytes(experiment.agents[group[0]], group.size(), features) +
               static_cast<double>(group.size() *
                                   (records * sizeof(Measurement) + sizeof(double) * features));
    }
    per_thread =
        std::max(per_thread, bytes * static_cast<double>(seeds_to_interleave(plan, cohort)));
  }
  per_agent =
      copies_of_statistics * per_agent + (plan.trains() ? 1 : 0.5) * text_per_weight * features;
  // A thread's state counts twice, because a job is copied when its progress is saved.
  require_memory(memory_in_use() + per_agent * static_cast<double>(experiment.agents.size()) +
                     2 * per_thread * static_cast<double>(threads),
                 "run",
                 fmt::format("a run of {} agents, {} seeds, {} records and {} weights",
                             experiment.agents.size(), experiment.run.seeds, records, features));
}

JobResults::JobResults(const RunPlan& plan, const JobList& job_list)
    : plan_(plan), job_list_(job_list) {
  const std::size_t agents = plan.experiment.agents.size();
  if (plan.runs_twins()) twins.resize(agents);
  if (plan.has_twins()) analyses.resize(agents);
  while (plan.trains() && seed_statistics.size() < agents) {
    seed_statistics.emplace_back(plan.timeline.records(), plan.problem.feature_map->size(),
                                 plan.keeps_paths, plan.ranks_by_area(), expected_measure(plan));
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
  if (result.format < 2) thin_paths(plan_, runs);
  auto run = runs.begin();
  for (const auto& group : plan_.cohorts[job_list_.cohort_of(job)]) {
    for (const std::size_t agent : group) seed_statistics[agent].add(*run++);
  }
}

void JobResults::archive(Archive& archive) {
  archive(twins, analyses, advice);
  for (SeedStatistics& statistics : seed_statistics) statistics.archive(archive);
}

}  // namespace qtarget::detail
