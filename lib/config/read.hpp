// Interprets a config's tree as an Experiment, one section at a time.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "io/node.hpp"
#include "qtarget/experiment.hpp"
#include "qtarget/registry.hpp"

namespace qtarget::detail {

/// The experiment that a config's tree describes. Files that it names are relative to `folder`.
/// Nodes that a program made need no place.
Experiment read_experiment(Node config, const Registry& registry,
                           const std::filesystem::path& folder,
                           const std::vector<std::string>& overrides = {});

}  // namespace qtarget::detail
