#pragma once

#include "check/probe.hpp"

namespace qtarget::detail {

/// Whether one seed gives one run, and runs that share the environment leave each other alone.
Finding test_repeatable(Probe& probe, Random random);

}  // namespace qtarget::detail
