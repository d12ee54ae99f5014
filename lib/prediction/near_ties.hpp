#pragma once

#include <optional>
#include <string>

#include "reference/projection.hpp"

namespace qtarget::detail {

/// A warning where θ̄, spread about θ* with this covariance, leaves θ*'s greedy policy too often
/// for a prediction that holds the policy fixed.
std::optional<std::string> near_tie_warning(const Projection& projection, const Vector& fixed_point,
                                            const Matrix& covariance);

}  // namespace qtarget::detail
