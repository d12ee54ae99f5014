// The type of a deterministic policy on a finite model.
#pragma once

#include <vector>

#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// A deterministic policy: an action for each state.
using Policy = std::vector<Index>;

}  // namespace qtarget::detail
