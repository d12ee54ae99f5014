// The sampled rule and the step size that dlql, periodic, geometric and polyak have in common.
#pragma once

#include "qtarget/define_agent.hpp"

namespace qtarget::detail {

template <class Real>
struct TemporalDifference {
  Real alpha;

  /// θ += αφ(y − φᵀθ), where y bootstraps from θ̄.
  Real step(const auto& t, const auto& target, const auto& online) const {
    return alpha * (t.reward + t.discount * target.max_q(t.next) - online.q(t.pair));
  }
};

/// Two agents share these kernels, so they are compiled once.
extern template Kernel choose_kernel<TemporalDifference, Storage::copied>(const KernelKind&);

}  // namespace qtarget::detail
