#include "jobs/certificate_job.hpp"

#include "jobs/prediction_job.hpp"

namespace qtarget::detail {
namespace {

/// A job that is one call of a function. It saves no progress, and starts again if it is
/// interrupted.
class FunctionJob final : public Job {
 public:
  explicit FunctionJob(std::function<std::string(const Poll&)> work) : work_(std::move(work)) {}

  std::string run(const Poll& poll) override { return work_(poll); }

 private:
  std::function<std::string(const Poll&)> work_;
};

void archive_certificate(Archive& archive, Certificate& c) {
  archive(c.lower, c.upper, c.verdict, c.method, c.note, c.local_rate, c.bound_factor, c.bound_rate,
          c.witness);
}

}  // namespace

void AgentAnalysis::archive(Archive& archive) {
  bool pathwise = certificates.pathwise.has_value();
  archive(pathwise, floor.mse, floor.note, floor.warnings);
  archive_certificate(archive, certificates.certificate);
  if (pathwise && archive.restoring()) certificates.pathwise.emplace();
  if (pathwise) archive_certificate(archive, *certificates.pathwise);
  archive.since<2>(curve);
}

void AdviceResult::archive(Archive& archive) {
  std::uint64_t count = advice.grid.size();
  archive(count, advice.findings);
  advice.grid.resize(count);
  for (Advice::Setting& s : advice.grid) {
    archive(s.alpha, s.lambda, s.lower, s.upper, s.local_rate, s.verdict);
  }
}

std::unique_ptr<Job> analysis_job(const RunPlan& plan, const Agent& agent,
                                  std::optional<double> seconds) {
  return std::make_unique<FunctionJob>([&plan, &agent, seconds](const Poll& poll) {
    AgentAnalysis analysis{certify_agent(*plan.problem.projection, agent,
                                         plan.fixed_points_of(agent)->first(), {seconds, poll})};
    if (plan.trains()) analysis.floor = predict_floor(plan, agent, poll);
    if (plan.runs_twins()) analysis.curve = predict_run(plan, agent, poll);
    return archived(analysis);
  });
}

std::unique_ptr<Job> advice_job(const RunPlan& plan, std::optional<double> seconds) {
  return std::make_unique<FunctionJob>([&plan, seconds](const Poll& poll) {
    AdviceResult advice{advise(*plan.problem.projection, plan.experiment.agents,
                               plan.fixed_point_sets.front().first(), {seconds, poll})};
    return archived(advice);
  });
}

}  // namespace qtarget::detail
