#include "stability/shared_modes.hpp"

#include <utility>

#include "qtarget/detail/twin_formulas.hpp"

namespace qtarget::detail {

const SparseJacobian* SharedModes::jacobian() const {
  const std::scoped_lock lock(mutex_);
  if (!std::exchange(sought_jacobian_, true)) jacobian_ = SparseJacobian::of(projection_);
  return jacobian_ ? &*jacobian_ : nullptr;
}

const FamilyBuilder& SharedModes::builder() const {
  const std::scoped_lock lock(mutex_);
  if (!builder_) builder_.emplace(projection_);
  return *builder_;
}

const BackupGain& SharedModes::backup_gain() const {
  const std::scoped_lock lock(mutex_);
  if (!backup_gain_) backup_gain_ = BackupGain::of(builder().of({lambda_target(1, 1)}));
  return *backup_gain_;
}

const LocalAnalysis& SharedModes::near(const Vector& fixed_point) const {
  const std::scoped_lock lock(mutex_);
  for (const Neighbourhood& known : neighbourhoods_) {
    if (known.fixed_point == fixed_point) return known.analysis;
  }
  return neighbourhoods_.emplace_back(projection_, fixed_point, jacobian()).analysis;
}

}  // namespace qtarget::detail
