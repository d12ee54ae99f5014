#pragma once

#include <string>

#include "stability/budget.hpp"
#include "stability/verify.hpp"

namespace qtarget::detail {

/// Verified bounds on a family's joint spectral radius, with their witnesses.
struct FamilyBounds {
  double lower = 0;
  Word cycle{};
  BestNorms<Norm> norms{};
  double unit = 1;  ///< A power of 2. The norms are witnesses for the modes divided by it.

  std::string method() const;
};

enum class Listing { if_cheap, never };

/// Runs the searches that suit the family in turns, each turn longer than the last, until the
/// goal is met, they are all done, or the budget ends.
FamilyBounds bound_family(Family family, const Goal& goal, Budget& budget,
                          Listing listing = Listing::if_cheap);

/// The least work that gives bounds, for a family with that many pairs and branches.
double least_work(double size, double pairs, double branches);

}  // namespace qtarget::detail
