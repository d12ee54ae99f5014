#pragma once

#include "jobs/job_results.hpp"
#include "results/findings.hpp"

namespace qtarget::detail {

/// What the findings may ask of a finished study's model. The study must outlive the answer.
ModelFacts model_facts(const RunPlan& plan, const JobResults& job_results);

}  // namespace qtarget::detail
