// Says when the 95% interval of an agent's mse is not to be trusted.
//
// The interval comes from the spread of the seeds' squared errors. Where rare events make most of
// the true mean, a few seeds miss them, and the interval is both too low and too narrow.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "qtarget/result.hpp"

namespace qtarget::detail {

/// The reason for distrust, or nothing. `agent.sampled` is complete, its prediction included.
/// `squared_errors` are the final ones of the seeds that did not diverge. So are
/// `squared_weighted_errors`, which are given where the outputs lead with that measure.
std::optional<std::string> interval_note(const AgentResult& agent,
                                         std::vector<double> squared_errors,
                                         bool unstable_in_mean_square,
                                         std::vector<double> squared_weighted_errors = {});

}  // namespace qtarget::detail
