// Collects what the searches proved of one family of modes, and turns the best of it into a
// certificate.
#pragma once

#include <optional>

#include "qtarget/certificate.hpp"
#include "stability/family_bounds.hpp"
#include "stability/perron_search.hpp"

namespace qtarget::detail {

/// The bounds on one family, from its dense form, its sparse form or both.
struct ProvedBounds {
  struct Dense {
    Family family;
    FamilyBounds bounds;
  };
  struct Sparse {
    SparseFamily family;
    SparseBounds bounds;
  };
  std::optional<Dense> dense{};
  std::optional<Sparse> sparse{};
  /// The coarse bound, where neither form could be afforded. It has no witness.
  std::optional<ExponentialBound> coarse{};

  /// Adds the upper bound of another result for the same dense family, whose norm has multipliers.
  void take_norm_of(Dense other);
  /// The best of the bounds, the verdict, the method and the finite-time bound.
  Certificate certificate() const;
};

}  // namespace qtarget::detail
