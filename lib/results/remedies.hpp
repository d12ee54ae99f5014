// Advice on an agent's step and batch. A change is named only after the model has been solved with
// it, since a smaller step can also make a stable agent unstable.
#pragma once

#include <optional>

#include "results/findings.hpp"

namespace qtarget::detail {

/// A sentence on whether half the step, or twice the batch, lowers the agent's predicted floor.
std::optional<std::string> advice_on_floor(const Result& result, std::size_t agent,
                                           const ModelFacts& model);

/// A sentence on a smaller step, or a larger batch, at which the agent is stable in mean square.
std::optional<std::string> advice_on_instability(const Result& result, std::size_t agent,
                                                 const ModelFacts& model);

}  // namespace qtarget::detail
