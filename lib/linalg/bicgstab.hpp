#pragma once

#include <functional>

#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// Sets its second argument, which has the right size, to A times its first.
using LinearMap = std::function<void(const Vector&, Vector&)>;

/// Approaches A⁻¹b by BiCGSTAB (van der Vorst, 1992), until the residual has fallen by `reduction`,
/// the iterations are spent or the method breaks down. The caller judges the result. Eigen's
/// version neither keeps its best iterate nor stops at a breakdown.
Vector approach_solution(const LinearMap& a, const Vector& b, double reduction, int iterations);

}  // namespace qtarget::detail
