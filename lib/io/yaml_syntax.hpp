// Works around yaml-cpp on both sides of parsing. It prepares text that yaml-cpp would misread, and
// replaces its error messages with ones that say what to change.
#pragma once

#include <string>
#include <string_view>

namespace qtarget::detail {

/// A config's bytes as the text to parse. Throws InputError for faults that show without parsing.
std::string prepare_yaml(std::string_view bytes, const std::string& origin);

/// Tells yaml-cpp, in prepared text, that a bracket which opens a document, or which opens a value
/// on the line after its key, does not begin a key. No value and no line number changes.
///
/// yaml-cpp takes a bracket at the start of a line for a possible key, as in "[a, b]: c", and
/// queues every token until the bracket closes. For a JSON file that is the whole file, at about 80
/// bytes a token. After a tab it expects no key, so a tab is put before such a bracket.
std::string with_value_hints(std::string_view text);

/// The whole message for yaml-cpp's `parser_message` about `line` of the prepared text. The last
/// value that it did read was on `last_good_line`.
std::string explain_yaml_error(std::string_view text, const std::string& origin,
                               std::string_view parser_message, int line, int last_good_line);

/// In bytes. Larger tables belong in CSV files, which are read much faster.
inline constexpr double largest_config = 8 << 20;
/// Keeps the recursion over a tree, in yaml-cpp and here, well within the stack.
inline constexpr int deepest_nesting = 64;

}  // namespace qtarget::detail
