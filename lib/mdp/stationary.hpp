// The distribution d of the pairs along a trajectory: the stationary distribution of the Markov
// chain that a behaviour policy induces, with restarts at the end of each episode.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "qtarget/model.hpp"

namespace qtarget::detail {

/// The long-run share of a trajectory's steps that fall on each pair, where `policy` holds
/// π(a | s) for each pair. It starts afresh from the start distribution on termination, and after
/// `time_limit` steps. This is the Cesàro limit, so it exists on periodic chains too. A reducible
/// chain gives its closed classes the chance of ending in each, and transient states exactly 0.
/// `poll` may throw Cancelled.
std::vector<double> stationary_distribution(const Model& model, std::span<const double> policy,
                                            std::optional<Count> time_limit = {},
                                            const std::function<void()>& poll = {});

}  // namespace qtarget::detail
