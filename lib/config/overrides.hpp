// Applies the assignments of `--set` to a config's tree, before the config is interpreted.
#pragma once

#include <string>

#include "io/node.hpp"

namespace qtarget::detail {

/// Applies "key=value" to a config. The key is a path such as agents.0.alpha or agents[0].alpha,
/// where * is every item of a list. The value is YAML, and `null` takes the key out.
void apply_override(Node& config, const std::string& assignment);

/// Where `agents` is one name or one map, puts a list of that one in its place.
void list_single_agent(Node& config);

}  // namespace qtarget::detail
