// How text becomes numbers, in configs and tables alike. No locale is consulted.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// A decimal number. NaN and the infinities are read, in YAML's spelling too, for a range check to
/// refuse by name.
std::optional<double> parse_real(std::string_view text);

/// A whole number, however it is spelt: 10000, 1e4, 10_000, 010000 or 10000.0.
std::optional<Count> parse_count(std::string_view text);

/// The same without underscores, which in a label such as 1_0 belong to a name.
std::optional<Count> parse_whole_label(std::string_view text);

/// true or false, yes or no, on or off, in any case; or 1 or 0.
std::optional<bool> parse_flag(std::string_view text);

/// 1e-05 as 1.0e-05. Without the point it is text to a reader of YAML 1.1, such as PyYAML.
std::string with_decimal_point(std::string number);

}  // namespace qtarget::detail
