// Works around yaml-cpp on both sides of parsing. It prepares text that yaml-cpp would misread, and
// replaces its error messages with ones that say what to change.
#pragma once

#include <string>
#include <string_view>

namespace qtarget::detail {

/// A config's bytes as the text to parse. Throws InputError for faults that show without parsing.
std::string prepare_yaml(std::string_view bytes, const std::string& origin);

/// The whole message for yaml-cpp's `parser_message` about `line` of that text. The last value that
/// it did read was on `last_good_line`.
std::string explain_yaml_error(std::string_view text, const std::string& origin,
                               std::string_view parser_message, int line, int last_good_line);

/// In bytes. Larger tables belong in CSV files, which are read much faster.
inline constexpr double largest_config = 8 << 20;
/// Keeps the recursion over a tree, in yaml-cpp and here, well within the stack.
inline constexpr int deepest_nesting = 64;

}  // namespace qtarget::detail
