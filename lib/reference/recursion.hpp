// One boundary of a twin's recursion, written as an increment to its state.
//
// A twin is x⁺ = Ex + K·b. For a small step E is close to the identity, and applying it as it
// stands would let its rounding move the fixed point. The increment is computed from the residual
// and from the auxiliary vector's displacement instead. Both are 0 at a fixed point, so rounding
// does not move it.
#pragma once

#include "reference/twin_map.hpp"

namespace qtarget::detail {

/// A twin's state: θ̄, and the displacement of the auxiliary vector from its value at a fixed
/// point. The displacement is θ − θ̄ for an agent with online weights, and w for one with a
/// correction.
struct Position {
  Vector target;
  Vector displacement;  ///< Empty where there is no auxiliary vector.
};

/// The coefficients of the increment, one for each eigenvector of G.
class Recursion {
 public:
  Recursion(const Twin& twin, const Vector& eigenvalues);

  Auxiliary auxiliary() const { return auxiliary_; }
  /// The eigenvalues of ridge·I + G.
  const Vector& regularized_gram() const { return regularized_gram_; }

  /// Roughly the least share of its error that one boundary removes from a coordinate of θ̄, if the
  /// backup is held fixed. It serves only to estimate a run's cost.
  double slowest_rate() const;

  /// The matrix that takes coordinate i's residual and displacement to the changes that one
  /// boundary makes in its θ̄ and its displacement.
  Eigen::Matrix2d gains(Eigen::Index i) const;

  /// The change that one boundary makes. It is linear in the two arguments together.
  Position change(const Position& x, const Vector& backup) const;

  /// Calls `move(i, change of target, change of displacement)` for each coordinate. It has read
  /// coordinate i of x by then, so `move` may overwrite it.
  template <class Move>
  void for_each_change(const Position& x, const Vector& backup, Move move) const {
    for (Eigen::Index i = 0; i < regularized_gram_.size(); ++i) {
      const double residual = backup[i] - regularized_gram_[i] * x.target[i];
      if (auxiliary_ == Auxiliary::none) {
        move(i, target_from_residual_[i] * residual, 0.0);
      } else {
        move(i,
             target_from_residual_[i] * residual + target_from_displacement_[i] * x.displacement[i],
             displacement_from_residual_[i] * residual +
                 displacement_from_displacement_[i] * x.displacement[i]);
      }
    }
  }

 private:
  Auxiliary auxiliary_;
  Vector regularized_gram_;
  Vector target_from_residual_, target_from_displacement_, displacement_from_residual_,
      displacement_from_displacement_;
};

}  // namespace qtarget::detail
