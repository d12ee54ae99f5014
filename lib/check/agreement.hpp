// Whether a simulator's samples follow its declared model. Each function fails a simulator that
// does with a chance of at most `level`, by Bonferroni's correction over all of its tests.
#pragma once

#include <optional>

#include "check/inspector.hpp"

namespace qtarget::detail {

Finding test_transitions(Inspector& inspector, Count samples, double level, Random random,
                         std::optional<CheckReport::WorstPair>& worst);

Finding test_starts(Inspector& inspector, Count samples, double level, Random random);

}  // namespace qtarget::detail
