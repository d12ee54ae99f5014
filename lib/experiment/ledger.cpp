#include "experiment/ledger.hpp"

#include <fmt/core.h>

#include "core/limits.hpp"
#include "training/lanes.hpp"

namespace qtarget::detail {

/// The statistics are held three times over while a checkpoint is written, and about as often as
/// text at the end. A weight is then also in the summary, the page and weights.csv.
void require_room(const Study& study, Count threads) {
  constexpr double text_per_weight = 256;
  const Experiment& experiment = study.experiment;
  const Index features = study.problem.feature_map->size();
  const Count records = study.timeline.records();
  double per_agent = static_cast<double>(records) * sizeof(Record) + 16.0 * features;
  if (study.trains()) {
    per_agent += Tally::bytes(records, features, study.keeps_paths, experiment.run.seeds);
  }
  double per_thread = 0;
  for (const Cohort& cohort : study.cohorts) {
    double bytes = study.sampler->bytes_per_source();
    for (const auto& group : cohort) {
      bytes += Lanes::bytes(experiment.agents[group[0]], group.size(), features) +
               static_cast<double>(group.size() * (records * sizeof(Measurement) + 8 * features));
    }
    per_thread = std::max(per_thread, bytes);
  }
  per_agent = 3 * per_agent + (study.trains() ? 1 : 0.5) * text_per_weight * features;
  require_memory(memory_in_use() + per_agent * static_cast<double>(experiment.agents.size()) +
                     2 * per_thread * static_cast<double>(threads),
                 "run",
                 fmt::format("a run of {} agents, {} seeds, {} records and {} weights",
                             experiment.agents.size(), experiment.run.seeds, records, features));
}

Ledger::Ledger(const Study& study, const Agenda& agenda)
    : warnings(agenda.warnings), study_(study), agenda_(agenda) {
  const std::size_t agents = study.experiment.agents.size();
  if (study.runs_twins()) twins.resize(agents);
  if (study.has_twins()) forecasts.resize(agents);
  while (study.trains() && tallies.size() < agents) {
    tallies.emplace_back(study.timeline.records(), study.problem.feature_map->size(),
                         study.keeps_paths);
  }
}

void Ledger::fold(Count job, StoredBytes result) {
  if (job < agenda_.unordered_jobs()) {
    using Kind = Agenda::ModelJob::Kind;
    const Agenda::ModelJob& entry = agenda_.model_job(job);
    if (entry.kind == Kind::counsel) return restore(counsel, result);
    if (entry.kind == Kind::twin) return restore(twins[entry.agent], result);
    return restore(forecasts[entry.agent], result);
  }
  std::vector<SeedRun> runs;
  restore(runs, result);
  auto run = runs.begin();
  for (const auto& group : study_.cohorts[agenda_.cohort_of(job)]) {
    for (const std::size_t agent : group) tallies[agent].add(*run++);
  }
}

void Ledger::archive(Archive& archive) {
  archive(twins, forecasts, counsel);
  for (Tally& tally : tallies) tally.archive(archive);
}

}  // namespace qtarget::detail
