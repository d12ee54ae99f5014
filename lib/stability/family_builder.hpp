#pragma once

#include <vector>

#include "qtarget/twin.hpp"
#include "reference/projection.hpp"
#include "stability/cover.hpp"
#include "stability/family.hpp"

namespace qtarget::detail {

/// Writes a problem's twins as families. Their coordinates are √μ·z, in which G is the identity:
/// there B_π is PQVI's mode, and the Euclidean norm is a good first guess.
class FamilyBuilder {
 public:
  explicit FamilyBuilder(const Projection& projection);

  /// A branch for each twin. They must keep the same kind of auxiliary vector.
  Family of(const std::vector<Twin>& twins) const;

  /// The paper's W_α, for ρ(I − αG) < 1, in about `most` branches. The mode of a period between
  /// two of them is a convex combination of theirs, up to their slack. The last branch is PQVI,
  /// and its slack covers every longer period.
  Family of_all_periods(double alpha, std::size_t most) const;
  /// Some members of W_α, for a lower bound.
  Family of_periods(double alpha, const std::vector<double>& periods) const;

  /// Algorithm 4 for every λ of an interval, covered in the same way.
  Family of_all_lambdas(double alpha, double from, double to, std::size_t branches) const;

  /// The mode of a policy over all of the model's states.
  Letter letter(const Policy& policy) const;
  /// From the first coordinates of a state to the weights.
  Matrix to_weights() const;

 private:
  Family without_branches(Auxiliary auxiliary) const;
  Family with_slack(Family family, const Cover& cover) const;
  Family::Branch branch(const Twin& twin) const;

  const Projection& projection_;
  Vector roots_;  ///< √μ.
  Matrix inflow_;
  Matrix rows_;
  double reach_ = 0;  ///< At least ‖B_π‖.
  double doubt_ = 0;  ///< The relative error of these coordinates.
};

}  // namespace qtarget::detail
