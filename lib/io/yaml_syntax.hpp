// What yaml-cpp would misread, or report in words that help nobody.
#pragma once

#include <string>
#include <string_view>

namespace qtarget::detail {

/// A config's bytes as the text to parse. Throws InputError for faults that show without parsing.
std::string prepare_yaml(std::string_view bytes, const std::string& origin);

/// The whole message for yaml-cpp's `complaint` about `line` of that text. The last value that it
/// did read was on `last_good_line`.
std::string explain_yaml_error(std::string_view text, const std::string& origin,
                               std::string_view complaint, int line, int last_good_line);

inline constexpr double largest_config = 8 << 20;
inline constexpr int deepest_nesting = 64;

}  // namespace qtarget::detail
