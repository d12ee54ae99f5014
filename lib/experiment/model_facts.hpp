// Answers the questions that the findings ask about the model. The results layer cannot see the
// model, so the answers are handed to it as a ModelFacts.
#pragma once

#include "jobs/job_results.hpp"
#include "results/findings.hpp"

namespace qtarget::detail {

/// The facts for a run whose jobs have finished. The plan must outlive them.
ModelFacts model_facts(const RunPlan& plan, const JobResults& job_results);

}  // namespace qtarget::detail
