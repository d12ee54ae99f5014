#include "experiment/agenda.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/rounding.hpp"
#include "experiment/model_jobs.hpp"
#include "experiment/seed_job.hpp"

namespace qtarget::detail {
namespace {

constexpr double multiplications_per_second = 1e9;
constexpr double brief_job_cost = 3e7;

}  // namespace

Agenda::Agenda(const Study& study, Count threads, double seconds) : study_(study) {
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
}

void Agenda::list_model_jobs() {
  if (!study_.has_twins()) return;
  const std::vector<Agent>& agents = study_.experiment.agents;
  double twins_cost = 0;
  for (std::size_t k = 0; study_.runs_twins() && k < agents.size(); ++k) {
    model_jobs_.push_back({ModelJob::Kind::twin, k, twin_cost(study_, agents[k])});
    twins_cost += model_jobs_.back().cost;
  }
  if (const double seconds = twins_cost / multiplications_per_second; seconds >= 10) {
    warnings.push_back(fmt::format(
        "the twins may take about {:g} {} of one core; `run.twin_boundaries` bounds them, and "
        "`train` leaves them out",
        two_digits(seconds < 120 ? seconds : seconds / 60), seconds < 120 ? "s" : "min"));
  }
  if (study_.command == Command::certify) {
    model_jobs_.push_back({ModelJob::Kind::counsel, 0, brief_job_cost});
  }
  for (std::size_t k = 0; k < agents.size(); ++k) {
    model_jobs_.push_back({ModelJob::Kind::forecast, k, brief_job_cost});
  }
}

Count Agenda::jobs() const {
  return unordered_jobs() + study_.experiment.run.seeds * std::ssize(study_.cohorts);
}

std::size_t Agenda::cohort_of(Count job) const {
  return (job - unordered_jobs()) % study_.cohorts.size();
}

double Agenda::share(Count job) const {
  return (job < unordered_jobs() ? model_jobs_[job].cost : cohort_costs_[cohort_of(job)]) /
         total_cost_;
}

std::unique_ptr<Job> Agenda::open(Count job) const {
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

std::vector<Count> Agenda::plan() const {
  constexpr Count end_of_group = -1, end_of_cohort = -2;
  std::vector<Count> numbers{unordered_jobs(), jobs(), study_.keeps_paths};
  for (const Cohort& cohort : study_.cohorts) {
    for (const auto& group : cohort) {
      numbers.insert(numbers.end(), group.begin(), group.end());
      numbers.push_back(end_of_group);
    }
    numbers.push_back(end_of_cohort);
  }
  return numbers;
}

}  // namespace qtarget::detail
