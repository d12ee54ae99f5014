#pragma once

#include "linalg/algebra.hpp"
#include "qtarget/twin.hpp"

namespace qtarget::detail {

/// x⁺ = Ex + K·b, read off a twin. Along each eigenvector of G, E is 2 × 2 and K is 2 × 1, so each
/// member holds one number a coordinate. Those that involve the auxiliary vector are empty where
/// there is none.
struct TwinMap {
  TwinMap(const Twin& twin, const Vector& eigenvalues);

  Auxiliary auxiliary;
  Vector target_from_target, target_from_auxiliary, target_from_backup;
  Vector auxiliary_from_target, auxiliary_from_auxiliary, auxiliary_from_backup;
};

}  // namespace qtarget::detail
