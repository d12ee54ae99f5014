#include "jobs/twin_job.hpp"

#include <cmath>

#include "reference/twin_run.hpp"

namespace qtarget::detail {
namespace {

/// About how many multiplications a twin does between two polls: a hundredth of a second.
constexpr double twin_work_per_poll = 1e7;

TwinAccuracy twin_accuracy(const RunPlan& plan) {
  TwinAccuracy accuracy;
  accuracy.tolerance = plan.experiment.run.twin_tolerance.value_or(accuracy.tolerance);
  return accuracy;
}

/// Runs an agent's twin from record to record. Its progress can be saved at any poll.
class TwinJob final : public Job {
 public:
  TwinJob(const RunPlan& plan, const Agent& agent)
      : plan_(plan),
        agent_(agent),
        projection_(*plan.problem.projection),
        fixed_points_(*plan.fixed_points_of(agent)),
        length_(plan.twin_length(agent)),
        twin_(projection_, agent, length_, plan.problem.value_scale, twin_accuracy(plan)) {}

  std::string run(const Poll& poll) override {
    const Timeline& timeline = plan_.timeline;
    for (Count record = std::ssize(outcome_.curve); record < timeline.records(); ++record) {
      const Count boundary = timeline.boundaries(agent_, record);
      do {
        poll();
      } while (!twin_.advance(std::min(boundary, length_), twin_work_per_poll));
      if (twin_.diverged() || boundary > length_) break;
      take_record(timeline.among(plan_.twin_strides.performance, record));
    }
    summarise_twin();
    return archived(outcome_);
  }

  void archive(Archive& archive) override { archive(outcome_, twin_); }

  double done() const override {
    return static_cast<double>(twin_.boundaries()) / std::max(1.0, static_cast<double>(length_));
  }

 private:
  /// The distance from `z` to the nearest fixed point. The last answer is cached, because a twin
  /// that has converged no longer moves, and the distance to a continuum of fixed points is costly.
  FixedPointSet::SquaredErrors errors_at(const Vector& z) {
    if (!last_error_ || last_error_->first != z)
      last_error_.emplace(z, fixed_points_.twin_squared_errors(z));
    return last_error_->second;
  }

  void take_record(bool scores_policy) {
    const Vector z = twin_.reported();
    const Vector theta = projection_.weights(z);
    Record point{.twin_error = std::sqrt(errors_at(z).plain),
                 .twin_norm = theta.norm(),
                 .twin_weighted_error = std::sqrt(errors_at(z).weighted)};
    if (scores_policy)
      point.twin_policy_value = plan_.evaluator->performance(span_of(theta), 0).value;
    outcome_.curve.push_back(point);
    if (plan_.keeps_paths) outcome_.path.insert(outcome_.path.end(), theta.begin(), theta.end());
  }

  /// Fills in the twin's final figures. `TwinRun::status` decides whether it has converged.
  void summarise_twin() {
    const Vector z = twin_.reported();
    Reference& reference = outcome_.reference;
    reference = {.status = twin_.status(fixed_points_.found()),
                 .boundaries = twin_.boundaries(),
                 .theta = to_std(projection_.weights(z)),
                 .error = std::sqrt(errors_at(z).plain)};
    reference.weighted_error = std::sqrt(errors_at(z).weighted);
    reference.method = twin_.extrapolated() ? "extrapolated" : "literal";
    if (twin_.diverged()) return;
    reference.residual = residual_in_q(projection_, z, fixed_points_.ridge());
    reference.policy_value = std::ssize(outcome_.curve) == plan_.timeline.records()
                                 ? outcome_.curve.back().twin_policy_value
                                 : plan_.evaluator->performance(reference.theta, 0).value;
  }

  const RunPlan& plan_;
  const Agent& agent_;
  const Projection& projection_;
  const FixedPointSet& fixed_points_;
  Count length_;
  TwinRun twin_;
  TwinOutcome outcome_;
  /// The last position, and its errors.
  std::optional<std::pair<Vector, FixedPointSet::SquaredErrors>> last_error_;
};

}  // namespace

void archive_fields(Archive& archive, Record& r) {
  archive(r.samples, r.boundaries, r.diverged, r.error_mean, r.error_std, r.mse, r.mse_low,
          r.mse_high, r.twin_error, r.bound, r.bias, r.cross, r.variance, r.norm_mean, r.norm_std,
          r.twin_norm, r.q_error, r.policy_value, r.policy_value_std, r.twin_policy_value,
          r.policy_return, r.episode_return);
  archive.since<2>(r.weighted_error, r.weighted_error_low, r.weighted_error_high,
                   r.twin_weighted_error, r.predicted_mse, r.predicted_bias, r.predicted_variance,
                   r.predicted_weighted_error);
}

void TwinOutcome::archive(Archive& archive) {
  Reference& r = reference;
  archive(r.status, r.boundaries, r.theta, r.error, r.residual, r.policy_value, curve, path);
  archive.since<2>(r.weighted_error, r.method);
}

std::unique_ptr<Job> twin_job(const RunPlan& plan, const Agent& agent) {
  return std::make_unique<TwinJob>(plan, agent);
}

double twin_cost(const RunPlan& plan, const Agent& agent) {
  const Problem& problem = plan.problem;
  return TwinRun(*problem.projection, agent, plan.twin_length(agent), problem.value_scale,
                 twin_accuracy(plan))
      .expected_cost();
}

}  // namespace qtarget::detail
