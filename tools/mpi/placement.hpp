// Divides each machine's cores among the ranks that run on it.
#pragma once

#include <string>
#include <vector>

#include "qtarget/numbers.hpp"

namespace qtarget::mpi {

/// This rank's place among the others.
struct Placement {
  int rank = 0;
  int ranks = 1;
  Count cores = 1;                     ///< Its share of those that it may run on.
  Count fewest_usable_cores = 1;       ///< The fewest cores that any rank may run on.
  std::string instructions_warning{};  ///< Set where the ranks' instruction sets differ.

  /// The threads that this rank starts when `--threads` is `asked`.
  Count threads(Count asked) const;
  /// What rank 0 should then tell the user.
  std::vector<std::string> warnings(Count asked) const;
};

/// Shares out each machine's cores, and has every rank use the widest instruction set that all
/// have. Every rank must call it, before the library does any work.
Placement find_placement();

}  // namespace qtarget::mpi
