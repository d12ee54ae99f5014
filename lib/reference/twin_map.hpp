// The matrices E and K of a twin's recursion x⁺ = Ex + K·b. A twin is linear, so they are found by
// applying its `advance` function to unit inputs, and no agent has to state them.
#pragma once

#include "linalg/algebra.hpp"
#include "qtarget/twin.hpp"

namespace qtarget::detail {

/// Along each eigenvector of G, E is 2 × 2 and K is 2 × 1. Each member holds one of those six
/// entries for every eigenvector. The members that involve the auxiliary vector are empty if the
/// twin has none.
struct TwinMap {
  TwinMap(const Twin& twin, const Vector& eigenvalues);

  Auxiliary auxiliary;
  Vector target_from_target, target_from_auxiliary, target_from_backup;
  Vector auxiliary_from_target, auxiliary_from_auxiliary, auxiliary_from_backup;
};

}  // namespace qtarget::detail
