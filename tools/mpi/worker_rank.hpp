// The main loop of every rank but rank 0.
#pragma once

#include "mpi/channel.hpp"
#include "mpi/placement.hpp"

namespace qtarget::mpi {

/// All that a rank other than 0 does, until it is stopped. It writes no file and prints nothing:
/// its failures go to rank 0.
void work_for_owner(int argc, const char* const* argv, Channel& channel,
                    const Placement& placement);

}  // namespace qtarget::mpi
