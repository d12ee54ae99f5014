// The processor cores that this process may run on. A batch system, `taskset` or an MPI launcher
// limits them through the affinity mask, which only Linux has.
#pragma once

#include <vector>

#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// The numbers of those cores, in ascending order. Without an affinity mask, they are all cores.
std::vector<int> usable_cores();

/// Lets this process run wherever its parent may. Without an affinity mask, it does nothing.
void use_cores_of_parent();

/// The threads that a request for `asked` gets. That is at most one for each usable core, and
/// exactly that for a request of 0.
Count available_threads(Count asked);

}  // namespace qtarget::detail
