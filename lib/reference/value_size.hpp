// The scales and tolerances with which Q-values are compared.
//
// Errors are measured componentwise: each Q-value against the size of the terms in its own
// equation. With one scale for the whole problem, a single large penalty would loosen the tolerance
// of every other value.
#pragma once

#include <span>

#include "reference/projection.hpp"

namespace qtarget::detail {

/// Two sets of Q-values agree if each pair's differ by at most this share of its size. A twin is
/// called converged, and a fixed point resolved, at this accuracy.
constexpr double agreement_tolerance = 1e-6;

/// The error that a linear solve, or many small steps, can leave in a Q-value, as a share of its
/// size. Actions whose values come from such a computation are tied if they are this close.
constexpr double solve_tolerance = 1e-10;

/// The largest ‖φ‖ of any pair.
double largest_feature_norm(const FeatureTable& features);

/// For each pair, the sum of the magnitudes of the terms in its equation: Σ|φⱼθⱼ| + |R| + γ·P|V|.
/// `values` is V, with a 0 for termination.
Vector term_sizes(const Model& model, double gamma, const FeatureTable& features,
                  std::span<const double> theta, std::span<const double> values);

/// Those sizes at z. A value of 0 has no scale of its own, and takes the projection's least value.
Vector value_sizes(const Projection& projection, const Vector& z);

/// Sizes that also cover the rounding in θ = Uz, where large coordinates may cancel.
Vector rounding_sizes(const Projection& projection, const Vector& z,
                      std::span<const double> values);

/// The largest change that adding `change` to z makes in the Q-value of a sampled pair, relative to
/// the pair's size. NaN if any is.
double relative_change(const Projection& projection, const Vector& change, const Vector& sizes);

}  // namespace qtarget::detail
