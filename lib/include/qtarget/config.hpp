// Configs: reading them, and saying what they may hold. See docs/reference/config.md.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "qtarget/experiment.hpp"
#include "qtarget/registry.hpp"

namespace qtarget {

/// Reads a config and builds its environment. Each override is "key=value", such as
/// "agents.0.alpha=0.1". Throws InputError with the file, line, key and cause. A model file, a
/// table of transitions or a log can stand for a config.
Experiment load_config(const std::filesystem::path& file, const Registry& registry,
                       const std::vector<std::string>& overrides = {});

/// The same from YAML text. The files that it names are relative to the working directory.
Experiment parse_config(std::string text, const Registry& registry,
                        const std::vector<std::string>& overrides = {});

/// Certifies the family in a file with `matrices: [...]`, each matrix a list of rows.
Result certify_matrix_file(const std::filesystem::path& file, const Control& control = {});

/// Every type and parameter, for a terminal. `topic` narrows it to a section, such as "agents", or
/// to a type, such as "garnet".
std::string list_types(const Registry& registry, std::string_view topic = {});

/// A JSON Schema (draft 7) of the configs that this registry can read.
std::string config_schema(const Registry& registry);

}  // namespace qtarget
