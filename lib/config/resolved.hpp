// Writes the resolved config, which records an experiment with all its defaults filled in, and
// compares two of them when a run is resumed.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "qtarget/experiment.hpp"

namespace qtarget::detail {

inline constexpr Count config_format = 1;

/// The `type` that is written for an environment that a program built itself.
inline constexpr std::string_view unnamed_type = "(program)";

/// Returns config.yaml, with every parameter that has a value, and then a copy of each data file,
/// named after its key. Pass the experiment with its agents named and its automatic values chosen.
/// An environment that no config describes is recorded by its sizes and a checksum of its model.
std::vector<Attachment> resolved_config(const Experiment& experiment);

/// A phrase such as "agents[0].alpha was 0.1 and is now 0.2", or nothing where the two sets of
/// files mean the same.
std::optional<std::string> first_difference(const std::vector<Attachment>& before,
                                            const std::vector<Attachment>& now);

}  // namespace qtarget::detail
