// Every bound on a dense family comes from here. These functions read a witness and the family
// alone, and round outward, so a faulty search can only cost tightness.
#pragma once

#include <utility>
#include <variant>
#include <vector>

#include "stability/ball.hpp"
#include "stability/decay.hpp"
#include "stability/family.hpp"

namespace qtarget::detail {

/// The weights of the bound that needs no list of policies: τ_s·σ_k for state s in branch k.
struct Multipliers {
  Vector tau{};
  Vector sigma{};
};

/// A tree of products in preorder, from the empty one. A product that is split has one child for
/// each of the family's letters. Every long product begins with one of the leaves.
struct ProductTree {
  std::vector<bool> split{};
};

/// The convex hull of some vertices and their negatives.
struct Polytope {
  using Combination = std::vector<std::pair<Index, double>>;  ///< Vertices, with their weights.

  Matrix vertices{};
  std::vector<Combination> images{};  ///< Of each vertex in turn, under each letter.
  std::vector<Combination> units{};   ///< The unit vectors.
};

/// The witness of an upper bound, in the coordinates basis·x.
struct Norm {
  Matrix basis{};
  std::variant<Multipliers, ProductTree, Polytope> proof{};
};

/// ρ(product)^(1/length), rounded down.
double verify_lower(const Family& family, const Word& cycle);

/// The rate is infinite where the witness proves nothing.
Decay verify_upper(const Family& family, const Norm& norm);

/// basis·A·basis⁻¹ for each letter, with the slack. Empty where the basis is singular.
std::vector<Ball> modes_in_basis(const Family& family, const Matrix& basis);

}  // namespace qtarget::detail
