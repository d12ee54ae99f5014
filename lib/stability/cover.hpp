// The modes of one policy are B + D·(I − B), for a diagonal D that runs along a curve as the period
// or λ changes. Finitely many points of it, and the chords between them, cover that curve.
#pragma once

#include <map>

#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// Points of the curve, each with how far the curve may stray from the chords that end there.
using Cover = std::map<double, double>;

/// D = (I − αG)^m for m = 1, 2, …, where that tends to 0, in about `most` periods. The last is
/// infinite, and its error covers the tail.
Cover cover_periods(double alpha, const Vector& eigenvalues, std::size_t most);

/// D = I − αG·M⁻¹ for λ from `from` to `to`.
Cover cover_lambdas(double alpha, const Vector& eigenvalues, double from, double to,
                    std::size_t points);

}  // namespace qtarget::detail
