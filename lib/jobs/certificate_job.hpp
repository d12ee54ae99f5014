// The jobs that analyse an agent and search for stable settings. Each returns one of the structs
// below, as archived bytes.
#pragma once

#include <memory>
#include <optional>

#include "execution/job.hpp"
#include "jobs/run_plan.hpp"
#include "prediction/noise_floor.hpp"
#include "prediction/predicted_curve.hpp"
#include "stability/certify.hpp"

namespace qtarget::detail {

/// What the model says of an agent without running it: its stability and its sampled error.
struct AgentAnalysis {
  AgentCertificates certificates{};
  NoiseFloor floor{};
  PredictedCurve curve{.note = "the run was resumed from a release that predicted no curves"};

  void archive(Archive& archive);
};
/// With `seconds`, the job spends that long on tightening the bounds. Without it, the job does an
/// amount of work that the size of the run sets, so that its result is reproducible.
std::unique_ptr<Job> analysis_job(const RunPlan& plan, const Agent& agent,
                                  std::optional<double> seconds);

/// The stability of a grid of α and λ, which `certify` reports.
struct AdviceResult {
  Advice advice{};

  void archive(Archive& archive);
};
std::unique_ptr<Job> advice_job(const RunPlan& plan, std::optional<double> seconds);

}  // namespace qtarget::detail
