// BiCGSTAB (van der Vorst, 1992), an iterative solver for a large linear system that is known only
// by its products with vectors. Eigen's version neither keeps its best iterate nor stops at a
// breakdown.
#pragma once

#include <functional>

#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// Sets its second argument, which has the right size, to A times its first.
using LinearMap = std::function<void(const Vector&, Vector&)>;

/// Approximates A⁻¹b, until the residual has fallen by the factor `reduction`, the iterations are
/// spent or the method breaks down. Returns the iterate with the least residual, which the caller
/// must check.
Vector bicgstab(const LinearMap& a, const Vector& b, double reduction, int iterations);

}  // namespace qtarget::detail
