// Converts between one value of a config and the field of a declared parameter.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "io/node.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget::detail {

/// Throws InputError: "grid.yaml:7: agents[0].alpha: cause". The key may be empty.
[[noreturn]] void refuse(const Node& node, std::string_view key, std::string_view cause);

/// What a message calls a value: "'fast'", "a list".
std::string describe_value(const Node& node);

/// A finite or infinite number, or NaN. Anything else is refused.
double read_real(const Node& node, std::string_view key);

/// Stores the value in the binding's field. Its form is checked, and its range is not.
void read_value(const Node& node, std::string_view key, const Binding& binding,
                const std::filesystem::path& folder);

/// The config value that would give the field its present value, or nothing if the key would be
/// left out. A table has Kind::table.
std::optional<Node> value_of(const Binding& binding);

}  // namespace qtarget::detail
