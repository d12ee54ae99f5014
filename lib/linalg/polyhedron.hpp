// A convex polyhedron within an affine subspace, and the Euclidean projection onto it.
#pragma once

#include <optional>

#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// The points origin + basis·t with normals·t ≥ bounds. The solutions of a singular policy's
/// equation for which that policy is greedy form such a set.
struct Polyhedron {
  Vector origin;
  Matrix basis;    ///< Orthonormal columns.
  Matrix normals;  ///< Rows of length 1.
  Vector bounds;

  /// Its point nearest to z, or nothing if it is empty.
  std::optional<Vector> nearest(const Vector& z) const;
};

}  // namespace qtarget::detail
