// The job that trains a cohort of agents on one seed, and measures their weights at each record.
#pragma once

#include <memory>

#include "execution/job.hpp"
#include "jobs/run_plan.hpp"

namespace qtarget::detail {

/// Trains a cohort on run number `index`. Its result is a vector of SeedRuns, archived, in the
/// cohort's order.
std::unique_ptr<Job> seed_job(const RunPlan& plan, const Cohort& cohort, Count index);

/// How many seeds of a cohort it pays to interleave on one thread.
Count seeds_to_interleave(const RunPlan& plan, const Cohort& cohort);

}  // namespace qtarget::detail
