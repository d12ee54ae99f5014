#pragma once

#include <functional>
#include <string>
#include <vector>

#include "qtarget/result.hpp"
#include "reference/projection.hpp"

namespace qtarget::detail {

struct FixedPoints {
  FixedPointStatus status = FixedPointStatus::not_found;
  std::string method{};
  std::vector<Vector> points{};  ///< In the projection's coordinates, the least norm first.
  double residual = unknown;     ///< max |g(θ) − ridge·θ| at the first.
  bool continuum = false;        ///< Whether the points are only some of infinitely many.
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
