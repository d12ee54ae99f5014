// The command `check`: tests an experiment's environment, and whether the paper's assumptions hold.
#pragma once

#include "qtarget/check.hpp"
#include "qtarget/experiment.hpp"

namespace qtarget {

/// The findings of `check_environment`, and then the paper's assumptions: `rank`, `support` and,
/// for each agent, `steps`. One that does not hold is a warning, since such a problem still runs.
/// Warnings about the input tables are named `input`. Throws InputError for an experiment that
/// cannot be run.
CheckReport check(const Experiment& experiment, const CheckOptions& options = {});

}  // namespace qtarget
