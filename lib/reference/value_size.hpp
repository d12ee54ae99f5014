// The scale on which each Q-value is judged. One scale for a whole problem will not do: a single
// large penalty would loosen the tolerance of every other value.
#pragma once

#include <span>

#include "reference/projection.hpp"

namespace qtarget::detail {

/// Two sets of Q-values agree where each pair's differ by at most this share of its size.
constexpr double agreement_tolerance = 1e-6;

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
