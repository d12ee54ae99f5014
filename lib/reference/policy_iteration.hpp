#pragma once

#include <functional>
#include <vector>

#include "reference/decisions.hpp"

namespace qtarget::detail {

struct Optimum {
  enum class Status {
    unique,
    one_of_many,  ///< γ = 1, and an endless policy ties with the best. `q` is the best total
                  ///< reward.
    unbounded,    ///< γ = 1, and an endless policy gains. The equation has no solution.
    not_found,    ///< Some state cannot leak, or the bounded work ran out.
  };
  Status status;
  std::vector<double> q{};
};

/// Policy iteration, to rounding. `poll` may throw Cancelled.
Optimum optimise(const Decisions& decisions, const std::function<void()>& poll);

}  // namespace qtarget::detail
