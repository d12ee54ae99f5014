#pragma once

#include "stability/budget.hpp"
#include "stability/sparse_family.hpp"

namespace qtarget::detail {

/// Verified bounds on a sparse family's joint spectral radius, with their witnesses.
struct SparseBounds {
  double lower = 0;
  SparseFloor floor{};
  BestNorms<SparseState> norms{};
};

/// Looks for the Perron vector of x ↦ max_π |A_π|·x. Where the modes are nonnegative, its
/// eigenvalue is the joint spectral radius. With `only`, that one policy's spectral radius.
SparseBounds bound_sparse(const SparseFamily& family, const Goal& goal, Budget& budget,
                          const Policy* only = nullptr);

}  // namespace qtarget::detail
