#pragma once

#include "reference/fixed_point.hpp"

namespace qtarget::detail {

/// Whether each sampled Q-value at z agrees with that at one fixed point, on its own scale. A small
/// residual is not enough, since the error can be 1/(1 − γ) times as large, or more. Where the
/// `known` fixed points may not be all of them, another is sought near z.
bool has_converged(const Projection& projection, double ridge, const Vector& z,
                   const FixedPoints& known);

}  // namespace qtarget::detail
