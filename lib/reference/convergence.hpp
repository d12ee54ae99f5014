// Decides whether a twin is called converged. TwinRun::status asks this of every twin that has not
// diverged, and nothing else in the library makes that decision.
#pragma once

#include "reference/fixed_point.hpp"

namespace qtarget::detail {

/// Whether each sampled Q-value at z agrees with that at some fixed point, to within
/// `agreement_tolerance` of its own size (see reference/value_size.hpp). A small residual would not
/// be enough, since the error can be 1/(1 − γ) times as large, or more. If the `known` fixed points
/// may not be all of them, Newton's method looks for another near z.
bool has_converged(const Projection& projection, double ridge, const Vector& z,
                   const FixedPoints& known);

}  // namespace qtarget::detail
