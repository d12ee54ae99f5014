#pragma once

#include "check/inspector.hpp"

namespace qtarget::detail {

/// Whether one seed gives one run, and runs that share the environment leave each other alone.
Finding test_repeatable(Inspector& inspector, Random random);

}  // namespace qtarget::detail
