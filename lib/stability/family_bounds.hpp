// Bounds the joint spectral radius of a dense family. It runs the search for a lower bound
// (cycle_search) in turns with those for an upper bound (ellipsoid_search, polytope and
// product_tree), and passes each result to verify.hpp.
#pragma once

#include <string>

#include "stability/bound_accuracy.hpp"
#include "stability/verify.hpp"
#include "stability/work_budget.hpp"

namespace qtarget::detail {

/// Verified bounds on a family's joint spectral radius, with their witnesses.
struct FamilyBounds {
  double lower = 0;
  ModeSequence cycle{};
  BestNorms<NormWitness> norms{};
  double unit = 1;  ///< A power of 2. The norms are witnesses for the modes divided by it.

  /// The name of the method that gave the upper bound.
  std::string method() const;
};

/// Whether the search may list the mode of every policy. The tightest methods need that list.
enum class ModeEnumeration { if_cheap, never };

/// Runs the searches that suit the family in turns of growing length, until the accuracy is met, no
/// search can improve further, or the budget ends.
FamilyBounds bound_family(Family family, const BoundAccuracy& accuracy, WorkBudget& budget,
                          ModeEnumeration enumeration = ModeEnumeration::if_cheap);

/// The least work that gives bounds, for a family with that many pairs and branches.
double least_work(double size, double pairs, double branches);

}  // namespace qtarget::detail
