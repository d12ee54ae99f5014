// The jobs that need the model and no samples: running a twin, analysing an agent, and searching
// for stable settings. Each job returns one of the structs below, as archived bytes.
#pragma once

#include <memory>
#include <optional>

#include "execution/job.hpp"
#include "jobs/run_plan.hpp"
#include "prediction/noise_floor.hpp"
#include "stability/certify.hpp"

namespace qtarget::detail {

/// The fields of a Record that a twin's job stores. A new column belongs here only if the twin sets
/// it, and is then added with `Archive::since`, so that older checkpoints still open.
void archive_fields(Archive& archive, Record& r);

/// The result of running one agent's twin.
struct TwinOutcome {
  Reference reference{};
  std::vector<Record> curve{};  ///< The twin's columns, as far as it got.
  /// θ̄ at each record, one after another, if the plan keeps paths.
  std::vector<double> path{};

  void archive(Archive& archive);
};
std::unique_ptr<Job> twin_job(const RunPlan& plan, const Agent& agent);
/// A rough count of the multiplications in that job.
double twin_cost(const RunPlan& plan, const Agent& agent);

/// The predicted noise floor of an agent, which is its stationary mean squared error, or else the
/// reason why none is predicted. All the agent's parameters must be set.
NoiseFloor predict_floor(const RunPlan& plan, const Agent& agent, const Poll& poll);

/// What the model says of an agent without running it: its stability and its noise floor.
struct AgentAnalysis {
  AgentCertificates certificates{};
  NoiseFloor floor{};

  void archive(Archive& archive);
};
/// With `seconds`, the job spends that long on tightening the bounds. Without it, the job does a
/// small fixed amount of work, so that its result is reproducible.
std::unique_ptr<Job> analysis_job(const RunPlan& plan, const Agent& agent,
                                  std::optional<double> seconds);

/// The stability of a grid of α and λ, which `certify` reports.
struct AdviceResult {
  Advice advice{};

  void archive(Archive& archive);
};
std::unique_ptr<Job> advice_job(const RunPlan& plan, std::optional<double> seconds);

}  // namespace qtarget::detail
