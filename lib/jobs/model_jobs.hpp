// The jobs that need the model and no samples. Each result is one of these structs, archived.
#pragma once

#include <memory>
#include <optional>

#include "execution/job.hpp"
#include "jobs/run_plan.hpp"
#include "prediction/noise_floor.hpp"
#include "stability/certify.hpp"

namespace qtarget::detail {

void archive_fields(Archive& archive, Record& r);

struct TwinOutcome {
  Reference reference{};
  std::vector<Record> curve{};  ///< The twin's columns, as far as it got.
  std::vector<double> path{};   ///< Like SeedRun::path.

  void archive(Archive& archive);
};
std::unique_ptr<Job> twin_job(const RunPlan& plan, const Agent& agent);
/// A fixed, rough count of its multiplications.
double twin_cost(const RunPlan& plan, const Agent& agent);

/// The predicted floor of an agent whose parameters are all set, or the reason why there is none.
NoiseFloor floor_of(const RunPlan& plan, const Agent& agent, const Poll& poll);

/// What theory says of an agent.
struct AgentAnalysis {
  AgentCertificates certificates{};
  NoiseFloor floor{};

  void archive(Archive& archive);
};
/// Without `seconds`, its work is small and fixed.
std::unique_ptr<Job> analysis_job(const RunPlan& plan, const Agent& agent,
                                  std::optional<double> seconds);

struct AdviceResult {
  Advice advice{};

  void archive(Archive& archive);
};
std::unique_ptr<Job> advice_job(const RunPlan& plan, std::optional<double> seconds);

}  // namespace qtarget::detail
