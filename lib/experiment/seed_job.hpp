#pragma once

#include <memory>

#include "execution/work.hpp"
#include "experiment/study.hpp"

namespace qtarget::detail {

/// Trains a cohort on run number `index`. Its result is a vector of SeedRuns, archived, in the
/// cohort's order.
std::unique_ptr<Job> seed_job(const Study& study, const Cohort& cohort, Count index);

}  // namespace qtarget::detail
