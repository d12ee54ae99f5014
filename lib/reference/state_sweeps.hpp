// The two halves of a pass over the model, for a `state_dense` table without irregular states. On a
// long log they take most of a twin's time, so they use the agents' vector code. They use no fused
// multiply-add, and so give the same bits on every processor.
#pragma once

#include <span>

#include "qtarget/detail/feature_table.hpp"

namespace qtarget::detail {

/// Writes the first best action under θ, and its Q-value, for as many states as `policy` has.
void greedy_by_state(const FeatureTable& features, std::span<const double> theta,
                     std::span<Index> policy, std::span<double> values);

/// sum = Σₖ weights[k]·φ(pairs[k]).
void sum_rows_by_state(const FeatureTable& features, std::span<const Index> pairs,
                       std::span<const double> weights, std::span<double> sum);

}  // namespace qtarget::detail
