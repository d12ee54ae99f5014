// The invariant polytope algorithm (Guglielmi and Protasov, 2013). It starts from the leading
// eigenvector of the best known product, and adds the images of the vertices under the modes until
// none falls outside. The polytope is then the unit ball of a norm that bounds every mode.
#pragma once

#include <optional>
#include <vector>

#include "stability/product_tree.hpp"

namespace qtarget::detail {

struct PolytopeOptions {
  std::vector<Index> cycle;  ///< The modes of the best product known.
  double lower;              ///< Its rate.
  double target;             ///< The upper bound to prove.
  double work;               ///< The most work to spend.
};

/// The gap between `lower` and `target` lets the algorithm end for complex eigenvalues and
/// reducible families too.
///
/// Gives nothing if the work runs out or the polytope grows too large. It then passes to `found`
/// the products that made the latest vertices, since one of them may be better than the best known.
std::optional<Polytope> grow_polytope(const std::vector<MatrixBall>& modes,
                                      const PolytopeOptions& options, WorkBudget& budget,
                                      const ProductFound& found);

}  // namespace qtarget::detail
