// Tests that a simulator is deterministic given its seed, on which reproducible and parallel runs
// depend.
#pragma once

#include "check/simulator_monitor.hpp"

namespace qtarget::detail {

/// Checks that one seed gives the same run twice, and that a second run on the same environment
/// does not change it.
Finding test_repeatable(SimulatorMonitor& monitor, Random random);

}  // namespace qtarget::detail
