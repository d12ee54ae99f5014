#pragma once

#include "qtarget/check.hpp"
#include "qtarget/experiment.hpp"

namespace qtarget {

/// The findings of `check_environment`, and then the paper's assumptions: `rank`, `support` and,
/// for each agent, `steps`. One that does not hold is a warning, since such a problem still runs.
/// So is each doubt about the `input`. Throws InputError for an experiment that cannot be run.
CheckReport check(const Experiment& experiment, const CheckOptions& options = {});

}  // namespace qtarget
