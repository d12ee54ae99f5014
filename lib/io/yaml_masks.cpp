#include "io/yaml_masks.hpp"

#include <fmt/format.h>

#include <charconv>
#include <optional>

#include "io/unicode.hpp"

namespace qtarget::detail {
namespace {

constexpr char question_mask = '\xF8';

/// A surrogate pair is an escape within double quotes, and ordinary text elsewhere. To learn which
/// it was, its mask is followed by the escape \/ and then by the eight digits. If the backslash is
/// gone after parsing, yaml-cpp was reading escapes there.
constexpr char pair_mask = '\xF9';

constexpr std::size_t hex_digits = 4, escape_size = 2 + hex_digits;
constexpr unsigned first_high = 0xD800, first_low = 0xDC00, surrogates = 0x400;

/// Reads four hexadecimal digits. If they are a surrogate in the block that begins at `first`,
/// returns its offset in that block.
std::optional<unsigned> surrogate_offset(std::string_view text, unsigned first) {
  unsigned code = 0;
  text = text.substr(0, hex_digits);
  std::from_chars(text.data(), text.data() + text.size(), code, 16);
  if (code < first || code >= first + surrogates) return std::nullopt;
  return code - first;
}

bool begins_with_pair(std::string_view text) {
  const auto escapes = [&](std::size_t at, unsigned first) {
    return text.substr(at).starts_with("\\u") && surrogate_offset(text.substr(at + 2), first);
  };
  return escapes(0, first_high) && escapes(escape_size, first_low);
}

/// Whether the '?' at this position may begin an explicit key, as in "? key" or "{? key: value}".
bool may_begin_key(std::string_view line, std::size_t at, std::size_t first_content) {
  if (at + 1 < line.size() && line[at + 1] != ' ' && line[at + 1] != '\t') return false;
  if (at < first_content) return true;
  const char before = line[line.find_last_not_of(" \t", at - 1)];
  return before == '[' || before == '{' || before == ',';
}

}  // namespace

std::string masked_line(std::string_view line) {
  const std::size_t first_content = line.find_first_not_of(" \t-?:");
  std::string masked;
  for (std::size_t at = 0; at < line.size(); ++at) {
    if (line[at] == '\\' && begins_with_pair(line.substr(at))) {
      masked += fmt::format("{}\\/{}{}", pair_mask, line.substr(at + 2, hex_digits),
                            line.substr(at + escape_size + 2, hex_digits));
      at += 2 * escape_size - 1;
    } else if (line[at] == '?' && !may_begin_key(line, at, first_content)) {
      masked += question_mask;
    } else {
      masked += line[at];
    }
  }
  return masked;
}

std::string unmasked_scalar(std::string_view value) {
  std::string text;
  for (std::size_t at = 0; at < value.size(); ++at) {
    if (value[at] != pair_mask) {
      text += value[at] == question_mask ? '?' : value[at];
      continue;
    }
    const bool escaped = value.at(at + 1) == '/';
    at += escaped ? 2 : 3;
    const auto high = value.substr(at, hex_digits), low = value.substr(at + hex_digits, hex_digits);
    const unsigned code = 0x10000 + surrogate_offset(high, first_high).value_or(0) * surrogates +
                          surrogate_offset(low, first_low).value_or(0);
    text += escaped ? utf8_of(code) : fmt::format("\\u{}\\u{}", high, low);
    at += 2 * hex_digits - 1;
  }
  return text;
}

}  // namespace qtarget::detail
