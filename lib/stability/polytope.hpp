#pragma once

#include <optional>
#include <vector>

#include "stability/product_tree.hpp"

namespace qtarget::detail {

/// What a polytope is grown from, and for.
struct PolytopeAim {
  std::vector<Index> cycle;  ///< The modes of the best product known.
  double lower;              ///< Its rate.
  double target;             ///< The upper bound to prove.
  double work;
};

/// An invariant polytope (Guglielmi and Protasov, 2013): from the leading eigenvector of the best
/// product, add images until none falls outside. The room between `lower` and `target` lets that
/// end for complex eigenvalues and reducible families too.
///
/// Nothing where the work runs out. Then `found` hears of the products that kept escaping.
std::optional<Polytope> grow_polytope(const std::vector<Ball>& modes, const PolytopeAim& aim,
                                      Budget& budget, const ProductFound& found);

}  // namespace qtarget::detail
