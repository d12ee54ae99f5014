// Parses numbers and booleans, for configs and tables alike. The locale has no effect.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// Parses a decimal number. NaN and the infinities are accepted, in YAML's spelling too, so that a
/// later range check can refuse them with a better message.
std::optional<double> parse_real(std::string_view text);

/// A whole number, however it is spelt: 10000, 1e4, 10_000, 010000 or 10000.0.
std::optional<Count> parse_count(std::string_view text);

/// Like `parse_count`, but refuses underscores: a label such as 1_0 is a name, and not ten.
std::optional<Count> parse_whole_label(std::string_view text);

/// Parses true or false, yes or no, on or off, in any case, and also 1 or 0.
std::optional<bool> parse_flag(std::string_view text);

/// Rewrites 1e-05 as 1.0e-05. Without the point it is text to a reader of YAML 1.1, such as PyYAML.
std::string with_decimal_point(std::string number);

}  // namespace qtarget::detail
