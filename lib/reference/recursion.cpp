#include "reference/recursion.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace qtarget::detail {

Recursion::Recursion(const Twin& twin, const Vector& eigenvalues)
    : auxiliary_(twin.auxiliary), stiffness_(eigenvalues.array() + twin.ridge) {
  TwinMap map(twin, eigenvalues);
  target_from_residual_ = std::move(map.target_from_backup);
  target_from_lag_ = std::move(map.target_from_auxiliary);
  lag_from_residual_ = std::move(map.auxiliary_from_backup);
  lag_from_lag_ = map.auxiliary_from_auxiliary.array() - 1;
  if (auxiliary_ == Auxiliary::online) {
    lag_from_residual_ -= target_from_residual_;
    lag_from_lag_ -= target_from_lag_;
  }
}

Recursion::Rates Recursion::rates() const {
  Rates rates;
  for (Eigen::Index i = 0; i < stiffness_.size(); ++i) {
    double rate = std::abs(target_from_residual_[i] * stiffness_[i]);
    if (auxiliary_ != Auxiliary::none && lag_from_lag_[i] != 0) {
      const double lag_rate = std::abs(lag_from_lag_[i]);
      const double settled_lag = -lag_from_residual_[i] / lag_from_lag_[i];
      const double gain = target_from_residual_[i] + target_from_lag_[i] * settled_lag;
      rate = std::min(lag_rate, std::abs(gain * stiffness_[i]));
      rates.lag = std::max(rates.lag, lag_rate);
    }
    rates.slowest = std::min(rates.slowest, rate);
    rates.fastest = std::max(rates.fastest, rate);
  }
  return rates;
}

Position Recursion::change(const Position& x, const Vector& backup) const {
  Position change{Vector(x.target.size()), Vector(x.lag.size())};
  for_each_change(x, backup, [&](Eigen::Index i, double target, double lag) {
    change.target[i] = target;
    if (auxiliary_ != Auxiliary::none) change.lag[i] = lag;
  });
  return change;
}

}  // namespace qtarget::detail
