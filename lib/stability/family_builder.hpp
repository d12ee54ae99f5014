#pragma once

#include <optional>

#include "qtarget/twin.hpp"
#include "reference/projection.hpp"
#include "stability/family.hpp"

namespace qtarget::detail {

/// Writes a problem's twins as families. Their coordinates are √μ·z, in which G is the identity:
/// there B_π is PQVI's mode, and the Euclidean norm is a good first guess.
class FamilyBuilder {
 public:
  explicit FamilyBuilder(const Projection& projection);

  /// Nothing where the twin's numbers overflow.
  std::optional<Family> of(const Twin& twin) const;

  /// The paper's W_α, for ρ(I − αG) < 1, in about `most` branches. The mode of a period between
  /// two of them is a convex combination of theirs, up to their slack. The last branch is PQVI,
  /// and its slack covers every longer period.
  Family of_all_periods(double alpha, std::size_t most) const;
  /// Some members of W_α, for a lower bound.
  Family of_periods(double alpha, const std::vector<double>& periods) const;

  /// The mode of a policy over all of the model's states.
  Letter letter(const Policy& policy) const;
  /// From the first coordinates of a state to the weights.
  Matrix to_weights() const;

 private:
  Family without_branches(Auxiliary auxiliary) const;
  Family::Branch branch(const Twin& twin) const;

  const Projection& projection_;
  Vector roots_;  ///< √μ.
  Matrix inflow_;
  Matrix rows_;
  double reach_ = 0;  ///< At least ‖B_π‖.
  double doubt_ = 0;  ///< The relative error of these coordinates.
};

}  // namespace qtarget::detail
