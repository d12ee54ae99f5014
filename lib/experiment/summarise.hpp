#pragma once

#include "jobs/job_results.hpp"

namespace qtarget::detail {

/// The result of a study whose jobs are all folded into the ledger, which it uses up.
Result summarise(const RunPlan& plan, JobResults& job_results);

}  // namespace qtarget::detail
