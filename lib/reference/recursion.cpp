#include "reference/recursion.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace qtarget::detail {

Recursion::Recursion(const Twin& twin, const Vector& eigenvalues)
    : auxiliary_(twin.auxiliary), regularized_gram_(eigenvalues.array() + twin.ridge) {
  TwinMap map(twin, eigenvalues);
  target_from_residual_ = std::move(map.target_from_backup);
  target_from_displacement_ = std::move(map.target_from_auxiliary);
  displacement_from_residual_ = std::move(map.auxiliary_from_backup);
  displacement_from_displacement_ = map.auxiliary_from_auxiliary.array() - 1;
  if (auxiliary_ == Auxiliary::online) {
    displacement_from_residual_ -= target_from_residual_;
    displacement_from_displacement_ -= target_from_displacement_;
  }
}

double Recursion::slowest_rate() const {
  double slowest = 1;
  for (Eigen::Index i = 0; i < regularized_gram_.size(); ++i) {
    double rate = std::abs(target_from_residual_[i] * regularized_gram_[i]);
    if (auxiliary_ != Auxiliary::none && displacement_from_displacement_[i] != 0) {
      const double displacement_rate = std::abs(displacement_from_displacement_[i]);
      const double settled_displacement =
          -displacement_from_residual_[i] / displacement_from_displacement_[i];
      const double gain =
          target_from_residual_[i] + target_from_displacement_[i] * settled_displacement;
      rate = std::min(displacement_rate, std::abs(gain * regularized_gram_[i]));
    }
    slowest = std::min(slowest, rate);
  }
  return slowest;
}

Eigen::Matrix2d Recursion::gains(Eigen::Index i) const {
  if (auxiliary_ == Auxiliary::none) return Eigen::Matrix2d{{target_from_residual_[i], 0}, {0, 0}};
  return Eigen::Matrix2d{{target_from_residual_[i], target_from_displacement_[i]},
                         {displacement_from_residual_[i], displacement_from_displacement_[i]}};
}

Position Recursion::change(const Position& x, const Vector& backup) const {
  Position change{Vector(x.target.size()), Vector(x.displacement.size())};
  for_each_change(x, backup, [&](Eigen::Index i, double target, double displacement) {
    change.target[i] = target;
    if (auxiliary_ != Auxiliary::none) change.displacement[i] = displacement;
  });
  return change;
}

}  // namespace qtarget::detail
