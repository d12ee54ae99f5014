#include "jobs/model_jobs.hpp"

#include <cmath>

#include "check/agent_form.hpp"
#include "reference/twin_run.hpp"

namespace qtarget::detail {
namespace {

class TwinJob final : public Job {
 public:
  TwinJob(const RunPlan& plan, const Agent& agent)
      : plan_(plan),
        agent_(agent),
        projection_(*plan.problem.projection),
        goal_(*plan.fixed_points_of(agent)),
        length_(plan.twin_length(agent)),
        twin_(projection_, agent, length_, plan.problem.value_scale) {}

  std::string run(const Poll& poll) override {
    const Timeline& timeline = plan_.timeline;
    for (Count record = std::ssize(outcome_.curve); record < timeline.records(); ++record) {
      const Count boundary = timeline.boundaries(agent_, record);
      do {
        poll();
      } while (!twin_.advance(std::min(boundary, length_), 1e7));
      if (twin_.diverged() || boundary > length_) break;
      take_record(timeline.among(plan_.twin_strides.performance, record));
    }
    conclude();
    return archived(outcome_);
  }

  void archive(Archive& archive) override { archive(outcome_, twin_); }

  double done() const override {
    return static_cast<double>(twin_.boundaries()) / std::max(1.0, static_cast<double>(length_));
  }

 private:
  /// A twin at its limit has the same error at every later record, and finding it may be costly.
  double error_at(const Vector& z) {
    if (!measured_ || measured_->first != z) measured_.emplace(z, goal_.twin_error(z));
    return measured_->second;
  }

  void take_record(bool judged) {
    const Vector z = twin_.reported();
    const Vector theta = projection_.weights(z);
    Record point{.twin_error = error_at(z), .twin_norm = theta.norm()};
    if (judged) point.twin_policy_value = plan_.evaluator->performance(span_of(theta), 0).value;
    outcome_.curve.push_back(point);
    if (plan_.keeps_paths) outcome_.path.insert(outcome_.path.end(), theta.begin(), theta.end());
  }

  void conclude() {
    const Vector z = twin_.reported();
    Reference& reference = outcome_.reference;
    reference = {.status = twin_.status(goal_.found()),
                 .boundaries = twin_.boundaries(),
                 .theta = to_std(projection_.weights(z)),
                 .error = error_at(z)};
    if (twin_.diverged()) return;
    reference.residual = residual_in_q(projection_, z, goal_.ridge());
    reference.policy_value = std::ssize(outcome_.curve) == plan_.timeline.records()
                                 ? outcome_.curve.back().twin_policy_value
                                 : plan_.evaluator->performance(reference.theta, 0).value;
  }

  const RunPlan& plan_;
  const Agent& agent_;
  const Projection& projection_;
  const FixedPointSet& goal_;
  Count length_;
  TwinRun twin_;
  TwinOutcome outcome_;
  std::optional<std::pair<Vector, double>> measured_;  ///< The last position, and its error.
};

/// A job too short to be worth saving.
class BriefJob final : public Job {
 public:
  explicit BriefJob(std::function<std::string(const Poll&)> work) : work_(std::move(work)) {}

  std::string run(const Poll& poll) override { return work_(poll); }

 private:
  std::function<std::string(const Poll&)> work_;
};

void archive_certificate(Archive& archive, Certificate& c) {
  archive(c.lower, c.upper, c.verdict, c.method, c.note, c.local_rate, c.bound_factor, c.bound_rate,
          c.witness);
}

}  // namespace

void archive_fields(Archive& archive, Record& r) {
  archive(r.samples, r.boundaries, r.diverged, r.error_mean, r.error_std, r.mse, r.mse_low,
          r.mse_high, r.twin_error, r.bound, r.bias, r.cross, r.variance, r.norm_mean, r.norm_std,
          r.twin_norm, r.q_error, r.policy_value, r.policy_value_std, r.twin_policy_value,
          r.policy_return, r.episode_return);
}

void TwinOutcome::archive(Archive& archive) {
  Reference& r = reference;
  archive(r.status, r.boundaries, r.theta, r.error, r.residual, r.policy_value, curve, path);
}

void AgentAnalysis::archive(Archive& archive) {
  bool pathwise = certificates.pathwise.has_value();
  archive(pathwise, floor.mse, floor.note, floor.warnings);
  archive_certificate(archive, certificates.certificate);
  if (pathwise && archive.restoring()) certificates.pathwise.emplace();
  if (pathwise) archive_certificate(archive, *certificates.pathwise);
}

void AdviceResult::archive(Archive& archive) {
  std::uint64_t count = advice.grid.size();
  archive(count, advice.findings);
  advice.grid.resize(count);
  for (Advice::Setting& s : advice.grid) {
    archive(s.alpha, s.lambda, s.lower, s.upper, s.local_rate, s.verdict);
  }
}

std::unique_ptr<Job> twin_job(const RunPlan& plan, const Agent& agent) {
  return std::make_unique<TwinJob>(plan, agent);
}

double twin_cost(const RunPlan& plan, const Agent& agent) {
  const Problem& problem = plan.problem;
  return TwinRun(*problem.projection, agent, plan.twin_length(agent), problem.value_scale)
      .expected_cost();
}

NoiseFloor floor_of(const RunPlan& plan, const Agent& agent, const Poll& poll) {
  const Projection& projection = *plan.problem.projection;
  const FixedPointSet& goal = *plan.fixed_points_of(agent);
  const AgentOptions& common = agent.common();
  const AgentForm form =
      check_agent_form(agent, projection.gamma(), span_of(projection.gram().eigenvalues()));
  if (!form.fault.empty()) return {.note = "its twin does not describe it: " + form.fault};
  if (!form.rule) return {.note = "this agent inverts a sampled G"};
  if (goal.ridge() != 0) return {.note = "the floor is solved for rules that settle at θ* itself"};
  if (!plan.problem.independent && common.batch != full_batch) {
    return {.note = "the samples are not independent"};
  }
  if (common.decay || common.tail > 0) {
    return {.note = "decaying steps and tail averages have no floor"};
  }
  if (goal.only().empty()) return {.note = "there is no single fixed point to settle at"};
  return noise_floor(projection, *goal.first(), *form.rule, agent.clock(), common.batch.value(),
                     poll);
}

std::unique_ptr<Job> analysis_job(const RunPlan& plan, const Agent& agent,
                                  std::optional<double> seconds) {
  return std::make_unique<BriefJob>([&plan, &agent, seconds](const Poll& poll) {
    AgentAnalysis analysis{certify_agent(*plan.problem.projection, agent,
                                         plan.fixed_points_of(agent)->first(), {seconds, poll})};
    if (plan.trains()) analysis.floor = floor_of(plan, agent, poll);
    return archived(analysis);
  });
}

std::unique_ptr<Job> advice_job(const RunPlan& plan, std::optional<double> seconds) {
  return std::make_unique<BriefJob>([&plan, seconds](const Poll& poll) {
    AdviceResult advice{advise(*plan.problem.projection, plan.experiment.agents,
                               plan.fixed_point_sets.front().first(), {seconds, poll})};
    return archived(advice);
  });
}

}  // namespace qtarget::detail
