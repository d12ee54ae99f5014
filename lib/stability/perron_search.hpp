// Bounds the joint spectral radius of a sparse family, by searching for the Perron vector of the
// monotone map x ↦ max_π |A_π|·x. Where the modes are nonnegative, its eigenvalue is the joint
// spectral radius, so the Collatz–Wielandt bounds meet.
#pragma once

#include "stability/bound_accuracy.hpp"
#include "stability/sparse_family.hpp"
#include "stability/work_budget.hpp"

namespace qtarget::detail {

/// Verified bounds on a sparse family's joint spectral radius, with their witnesses.
struct SparseBounds {
  double lower = 0;
  SparseLowerWitness lower_witness{};
  BestNorms<SparseState> norms{};
};

SparseBounds bound_sparse(const SparseFamily& family, const BoundAccuracy& accuracy,
                          WorkBudget& budget);

}  // namespace qtarget::detail
