// Computes every bound on a dense family from its witness, in ball arithmetic. These functions read
// only the witness and the family, so a fault in a search can loosen a bound but cannot make it
// wrong.
#pragma once

#include <variant>
#include <vector>

#include "linalg/symmetric_hull.hpp"
#include "stability/exponential_bound.hpp"
#include "stability/family.hpp"
#include "stability/matrix_ball.hpp"

namespace qtarget::detail {

/// The multipliers of the bound that needs no list of policies (see reference/mode_split.hpp). That
/// of state s in branch k is τ_s·σ_k.
struct Multipliers {
  Vector tau{};
  Vector sigma{};
};

/// A tree of products, whose root is the empty product. `split` says for each node, in preorder,
/// whether it has children. If so, it has one for each of the family's modes. So every long product
/// begins with one of the leaves.
struct ProductTree {
  std::vector<bool> split{};
};

/// The convex hull of some vertices and their negatives.
struct Polytope {
  using Combination = SymmetricHull::Combination;

  Matrix vertices{};
  /// The image of each vertex under each mode, as a combination of vertices. The mode varies
  /// fastest.
  std::vector<Combination> images{};
  /// Each unit vector as a combination of vertices, which shows that the polytope has an interior.
  std::vector<Combination> units{};
};

/// The witness of an upper bound, in the coordinates basis·x.
struct NormWitness {
  Matrix basis{};
  std::variant<Multipliers, ProductTree, Polytope> proof{};
};

/// The lower bound ρ(product)^(1/length), rounded down.
double verify_lower(const Family& family, const ModeSequence& cycle);

/// The upper bound that the witness proves. Its rate is infinite if the witness proves nothing.
ExponentialBound verify_upper(const Family& family, const NormWitness& norm);

/// basis·A·basis⁻¹ for each mode A, widened by its slack. The list is empty if the basis is
/// singular.
std::vector<MatrixBall> modes_in_basis(const Family& family, const Matrix& basis);

}  // namespace qtarget::detail
