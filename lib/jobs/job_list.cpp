#include "jobs/job_list.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "jobs/certificate_job.hpp"
#include "jobs/seed_job.hpp"
#include "jobs/twin_job.hpp"
#include "qtarget/detail/rounding.hpp"

namespace qtarget::detail {
namespace {

constexpr double multiplications_per_second = 1e9;
/// A pass over dense features runs in vector instructions, and is about this many times as fast.
constexpr double dense_pass_speedup = 6;
constexpr double brief_job_cost = 3e7;

/// As few as interleaving allows, but enough to give every worker an equal share.
Count count_bundles(const RunPlan& plan, const Cohort& cohort, Count workers) {
  const Count seeds = plan.experiment.run.seeds, most = seeds_to_interleave(plan, cohort);
  const Count fewest = (seeds + most - 1) / most, cohorts = std::ssize(plan.cohorts);
  // Each of many cohorts is a small part of the work, and need not be shared out by itself.
  const Count multiple = workers / std::gcd(workers, cohorts);
  return std::min(seeds,
                  cohorts >= 8 * workers ? fewest : (fewest + multiple - 1) / multiple * multiple);
}

}  // namespace

JobList::JobList(const RunPlan& plan, Count threads, double seconds, Count ranks) : plan_(plan) {
  list_model_jobs();
  for (const ModelJob& job : model_jobs_) total_cost_ += job.cost;
  if (plan.command == Command::certify) {
    const auto jobs = static_cast<double>(model_jobs_.size());
    seconds_each_ = seconds / std::ceil(jobs / static_cast<double>(threads));
  }

  const std::vector<Agent>& agents = plan.experiment.agents;
  for (const Cohort& cohort : plan.cohorts) {
    double& cost = cohort_costs_.emplace_back(1);
    for (const auto& group : cohort) cost += plan.training_cost(agents[group[0]]);
    total_cost_ += cost * static_cast<double>(plan.experiment.run.seeds);
    bundles_.push_back(count_bundles(plan, cohort, threads * ranks));
  }
}

void JobList::list_model_jobs() {
  if (!plan_.has_twins()) return;
  const std::vector<Agent>& agents = plan_.experiment.agents;
  double twins_cost = 0;
  for (std::size_t k = 0; plan_.runs_twins() && k < agents.size(); ++k) {
    model_jobs_.push_back({ModelJob::Kind::twin, k, twin_cost(plan_, agents[k])});
    twins_cost += model_jobs_.back().cost;
  }
  if (is_dense(plan_.problem.projection->features().layout())) twins_cost /= dense_pass_speedup;
  if (const double seconds = twins_cost / multiplications_per_second; seconds >= 10) {
    warnings.push_back(fmt::format(
        "the twins may take about {:g} {} of one core; a larger `run.twin_tolerance` shortens "
        "them, `run.twin_boundaries` bounds them, and "
        "`train` leaves them out",
        two_digits(seconds < 120 ? seconds : seconds / 60), seconds < 120 ? "s" : "min"));
  }
  if (plan_.command == Command::certify) {
    model_jobs_.push_back({ModelJob::Kind::advice, 0, brief_job_cost});
  }
  for (std::size_t k = 0; k < agents.size(); ++k) {
    model_jobs_.push_back({ModelJob::Kind::analysis, k, brief_job_cost});
  }
}

Count JobList::jobs() const {
  return unordered_jobs() + plan_.experiment.run.seeds * std::ssize(plan_.cohorts);
}

std::size_t JobList::cohort_of(Count job) const {
  return (job - unordered_jobs()) % plan_.cohorts.size();
}

double JobList::share(Count job) const {
  return (job < unordered_jobs() ? model_jobs_[job].cost : cohort_costs_[cohort_of(job)]) /
         total_cost_;
}

std::unique_ptr<Job> JobList::open(Count job) const {
  if (job >= unordered_jobs()) {
    const Count index = (job - unordered_jobs()) / std::ssize(plan_.cohorts);
    return seed_job(plan_, plan_.cohorts[cohort_of(job)], plan_.first_seed + index);
  }
  const ModelJob& entry = model_jobs_[job];
  if (entry.kind == ModelJob::Kind::advice) return advice_job(plan_, seconds_each_);
  const Agent& agent = plan_.experiment.agents[entry.agent];
  if (entry.kind == ModelJob::Kind::twin) return twin_job(plan_, agent);
  return analysis_job(plan_, agent, seconds_each_);
}

// Bundle b of B holds the seeds from ⌈b·n/B⌉ up to ⌈(b + 1)·n/B⌉.
std::vector<Count> JobList::bundle_of(Count job) const {
  if (job < unordered_jobs()) return {job};
  const Count cohorts = std::ssize(plan_.cohorts), index = (job - unordered_jobs()) / cohorts;
  const Count seeds = plan_.experiment.run.seeds, bundles = bundles_[cohort_of(job)];
  const auto first_seed = [&](Count bundle) { return (bundle * seeds + bundles - 1) / bundles; };
  const Count bundle = index * bundles / seeds;
  std::vector<Count> jobs;
  for (Count seed = first_seed(bundle); seed < first_seed(bundle + 1); ++seed) {
    jobs.push_back(job + (seed - index) * cohorts);
  }
  return jobs;
}

std::vector<Count> JobList::numbering() const {
  constexpr Count end_of_group = -1, end_of_cohort = -2;
  std::vector<Count> numbers{unordered_jobs(), jobs(), plan_.keeps_paths};
  for (const Cohort& cohort : plan_.cohorts) {
    for (const auto& group : cohort) {
      numbers.insert(numbers.end(), group.begin(), group.end());
      numbers.push_back(end_of_group);
    }
    numbers.push_back(end_of_cohort);
  }
  return numbers;
}

}  // namespace qtarget::detail
