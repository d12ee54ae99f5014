// What the certificates of one problem have in common, whatever the agent. Each part is built when
// it is first asked for, and several threads may ask at once. No budget is charged for building a
// part, so no certificate depends on which agent asked first.
#pragma once

#include <list>
#include <mutex>
#include <optional>

#include "stability/family_builder.hpp"
#include "stability/local_stability.hpp"
#include "stability/small_gain.hpp"

namespace qtarget::detail {

/// The projection must outlive it.
class SharedModes {
 public:
  explicit SharedModes(const Projection& projection) : projection_(projection) {}

  const Projection& projection() const { return projection_; }
  /// Null if the features do not allow the sparse form.
  const SparseJacobian* jacobian() const;
  const FamilyBuilder& builder() const;
  const BackupGain& backup_gain() const;
  const LocalAnalysis& near(const Vector& fixed_point) const;

 private:
  struct Neighbourhood {
    Neighbourhood(const Projection& projection, const Vector& point, const SparseJacobian* jacobian)
        : fixed_point(point), analysis(projection, point, jacobian) {}

    Vector fixed_point;
    LocalAnalysis analysis;
  };

  const Projection& projection_;
  mutable std::recursive_mutex mutex_;  ///< Guards the members below. Parts build on one another.
  mutable bool sought_jacobian_ = false;
  mutable std::optional<SparseJacobian> jacobian_;
  mutable std::optional<FamilyBuilder> builder_;
  mutable std::optional<BackupGain> backup_gain_;
  mutable std::list<Neighbourhood> neighbourhoods_;
};

}  // namespace qtarget::detail
