// Approximates infinitely many periods, or an interval of λ, by finitely many.
//
// The modes of one policy are B + D·(I − B), for a diagonal D that runs along a curve as the period
// or λ changes. That curve is replaced by a polyline with a bound on its error. A norm is convex,
// so a bound that holds at the vertices, with that error to spare, holds along the whole curve.
#pragma once

#include <map>

#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// Maps the period or λ of each vertex to how far the curve may lie from the chords that end there.
using Polyline = std::map<double, double>;

/// Approximates D = (I − αG)^m for m = 1, 2, …, which must tend to 0, with about `most` vertices.
/// The last has an infinite period, and its error covers all periods beyond the one before it.
Polyline period_polyline(double alpha, const Vector& eigenvalues, std::size_t most);

/// Approximates D = I − αG·M⁻¹ for λ from `from` to `to`, with at most `points` vertices.
Polyline lambda_polyline(double alpha, const Vector& eigenvalues, double from, double to,
                         std::size_t points);

}  // namespace qtarget::detail
