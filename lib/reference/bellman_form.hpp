// Where each pair has at most one feature, of value 1, the projected equation is the Bellman
// equation of a decision process. Policy iteration then solves it, however slowly its chains leak.
#pragma once

#include <functional>
#include <optional>

#include "reference/fixed_point.hpp"

namespace qtarget::detail {

/// For tabular features, and for aggregation under a long horizon. Nothing for other problems, or
/// where policy iteration fails. The projection must outlive the result.
std::optional<FixedPoints> solve_as_decisions(const Projection& projection, double ridge,
                                              const std::function<void()>& poll);

}  // namespace qtarget::detail
