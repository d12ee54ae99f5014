#pragma once

#include "reference/twin_map.hpp"

namespace qtarget::detail {

/// A twin's state, as θ̄ and how far the auxiliary vector is from rest: θ − θ̄, or w.
struct Position {
  Vector target;
  Vector lag;  ///< Empty where there is no auxiliary vector.
};

/// x⁺ = Ex + K·b, written as the change that the residual and the lag make. Both vanish at a fixed
/// point, so the rounding of E, which is near 1 for a small step, does not move the limit.
class Recursion {
 public:
  Recursion(const Twin& twin, const Vector& eigenvalues);

  Auxiliary auxiliary() const { return auxiliary_; }
  /// The eigenvalues of ridge·I + G.
  const Vector& stiffness() const { return stiffness_; }

  /// Rough shares of the error that a boundary removes, where the backup holds still: the least and
  /// the most over the coordinates, and the most for the lag.
  struct Rates {
    double slowest = 1;
    double fastest = 0;
    double lag = 0;
  };
  Rates rates() const;

  /// The change that one boundary makes. It is linear in the two arguments together.
  Position change(const Position& x, const Vector& backup) const;

  /// Calls `move(i, change of target, change of lag)` for each coordinate, after reading x there.
  template <class Move>
  void for_each_change(const Position& x, const Vector& backup, Move move) const {
    for (Eigen::Index i = 0; i < stiffness_.size(); ++i) {
      const double residual = backup[i] - stiffness_[i] * x.target[i];
      if (auxiliary_ == Auxiliary::none) {
        move(i, target_from_residual_[i] * residual, 0.0);
      } else {
        move(i, target_from_residual_[i] * residual + target_from_lag_[i] * x.lag[i],
             lag_from_residual_[i] * residual + lag_from_lag_[i] * x.lag[i]);
      }
    }
  }

 private:
  Auxiliary auxiliary_;
  Vector stiffness_;
  Vector target_from_residual_, target_from_lag_, lag_from_residual_, lag_from_lag_;
};

}  // namespace qtarget::detail
