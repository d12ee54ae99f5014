#pragma once

#include <optional>
#include <string>
#include <vector>

#include "qtarget/certificate.hpp"
#include "stability/perron.hpp"
#include "stability/search.hpp"

namespace qtarget::detail {

/// What the searches proved of one family, in its dense form, its sparse one or both.
struct Evidence {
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
  std::optional<Decay> coarse{};  ///< Where neither form could be afforded. It has no witness.

  /// The best of the bounds, the verdict, the method and the finite-time bound.
  Certificate certificate() const;
};

/// What ties a witness to its problem. A plain list of matrices has none of it.
struct Legend {
  std::vector<Index> states{};    ///< The model's number for each state of the dense family.
  Matrix to_weights{};            ///< From the dense family's first coordinates.
  std::vector<Index> features{};  ///< The weight behind each coordinate of the sparse family.
};

/// The JSON document of docs/stability.md.
std::string witness_json(const Evidence& evidence, const Legend& legend = {});

}  // namespace qtarget::detail
