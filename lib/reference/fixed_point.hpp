#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "linalg/polyhedron.hpp"
#include "qtarget/result.hpp"
#include "reference/projection.hpp"

namespace qtarget::detail {

struct FixedPoints {
  FixedPointStatus status = FixedPointStatus::not_found;
  std::string method{};
  std::vector<Vector> points{};  ///< In the projection's coordinates, the least norm first.
  double residual = unknown;     ///< max |g(θ) − ridge·θ| at the first.
  bool continuum = false;        ///< Whether the points are only some of infinitely many.
  bool resolved = true;  ///< False where some Q-value of the first may be wrong on its own scale.
  std::vector<Polyhedron> continua{};  ///< Sets that are filled with fixed points.
  /// For a continuum that has no such description: a point of it that fits z, or nothing where the
  /// first does. A call may cost as much as finding the first did.
  std::function<std::optional<Vector>(const Vector& z)> fit{};

  /// The nearest to z of the points and the continua, or nothing where there is none.
  std::optional<Vector> nearest(const Vector& z) const;
  /// The same, but `fit` is tried too.
  std::optional<Vector> nearest_or_fitted(const Vector& z) const;
};

/// Solves g(θ) = ridge·θ. The work is bounded and reproducible. `poll` is called a few times a
/// second, and may throw Cancelled.
FixedPoints find_fixed_points(const Projection& projection, double ridge,
                              const std::function<void()>& poll = {});

/// How far z is from solving that, in units of Q: the largest change that the exact projected
/// step, (ridge·I + G)⁻¹b(θ), would make to the value of a sampled pair.
double residual_in_q(const Projection& projection, const Vector& z, double ridge);

/// The weights to report for z: the held part is in them only where the max reads it.
std::vector<double> fixed_point_weights(const Projection& projection, const Vector& z);

}  // namespace qtarget::detail
