// Builds the dense family of modes for the twins of one problem.
//
// Its coordinates are √μ·z, where μ are the eigenvalues of G and z the coordinates along its
// eigenvectors. G is the identity in them, so B_π is PQVI's mode, and the Euclidean norm is a good
// first guess at a norm in which the modes contract.
#pragma once

#include <vector>

#include "qtarget/twin.hpp"
#include "reference/projection.hpp"
#include "stability/family.hpp"
#include "stability/polyline.hpp"

namespace qtarget::detail {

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

  /// Algorithm 4 for every λ of an interval, approximated by branches with slack in the same way.
  Family of_all_lambdas(double alpha, double from, double to, std::size_t branches) const;

  /// The mode of a policy that is given for all of the model's states.
  ModeChoice choice_of(const Policy& policy) const;
  /// The matrix that maps the first coordinates of the system's state to the weights.
  Matrix to_weights() const;

 private:
  Family without_branches(Auxiliary auxiliary) const;
  Family with_slack(Family family, const Polyline& polyline) const;
  Family::Branch branch(const Twin& twin) const;

  const Projection& projection_;
  Vector roots_;  ///< √μ.
  Matrix inflow_;
  Matrix rows_;
  double jacobian_norm_ = 0;   ///< An upper bound on ‖B_π‖ for every policy.
  double relative_error_ = 0;  ///< The relative error of these coordinates.
};

}  // namespace qtarget::detail
