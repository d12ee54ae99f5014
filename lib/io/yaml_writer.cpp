// Writes a Node tree as YAML that has the same meaning under YAML 1.1 and 1.2. Text is quoted, and
// numbers are tagged, wherever the two versions would differ.
#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <stdexcept>

#include "io/node.hpp"
#include "io/packed_rows.hpp"
#include "io/scalars.hpp"
#include "io/text.hpp"
#include "io/unicode.hpp"

namespace qtarget::detail {
namespace {

bool is_letter(char c) { return lower_case(c) >= 'a' && lower_case(c) <= 'z'; }

bool has_only_plain_characters(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](char c) {
    return is_letter(c) || is_digit(c) || std::string_view("_-+./").find(c) != std::string::npos;
  });
}

/// Whether every YAML reader, of version 1.1 too, takes this for text without quotes.
bool is_plain_word(std::string_view text) {
  if (text.empty() || !is_letter(text[0]) || !has_only_plain_characters(text)) return false;
  for (const char* special : {"null", "true", "false", "yes", "no", "on", "off", "y", "n"}) {
    if (equal_in_any_case(text, special)) return false;
  }
  return !parse_real(text);
}

/// The character that the text begins with, if YAML 1.1 forbids it or takes it for a line break.
std::optional<char32_t> needs_escape(std::string_view text) {
  if (is_control(text[0])) return text[0];
  if (text.size() > 1 && text[0] == '\xC2' && static_cast<unsigned char>(text[1]) < 0xA0) {
    return static_cast<unsigned char>(text[1]);
  }
  if (text[0] != '\xE2' && text[0] != '\xEF') return std::nullopt;
  for (const char32_t code : {0x2028, 0x2029, 0xFEFF, 0xFFFE, 0xFFFF}) {
    if (text.starts_with(utf8_of(code))) return code;
  }
  return std::nullopt;
}

std::string as_text(std::string_view text) {
  if (is_plain_word(text)) return std::string(text);
  std::string quoted = "\"";
  while (!text.empty()) {
    if (const auto code = needs_escape(text)) {
      const auto number = static_cast<unsigned>(*code);
      quoted += number < 0x80 ? fmt::format("\\x{:02x}", number) : fmt::format("\\u{:04x}", number);
      text.remove_prefix(utf8_of(*code).size());
      continue;
    }
    if (text[0] == '"' || text[0] == '\\') quoted += '\\';
    quoted += text[0];
    text.remove_prefix(1);
  }
  return quoted + '"';
}

/// Whether YAML 1.1 and 1.2 both read this number as we do. To the first, 1e5 and 1.0e5 are text
/// and 010 is 8; to the second, 1_000 is text.
bool is_portable_number(std::string_view number) {
  if (number == ".nan" || number == ".inf" || number == "-.inf") return true;
  if (number.starts_with('-') || number.starts_with('+')) number.remove_prefix(1);
  if (!is_digit(number[0]) || number.find('_') != number.npos) return false;
  const bool has_point = number.find('.') != number.npos;
  const std::size_t exponent = number.find_first_of("eE");
  if (exponent != number.npos) return has_point && !is_digit(number[exponent + 1]);
  return has_point || number[0] != '0' || number.size() == 1;
}

/// A scalar is never respelt, since in a table it may be a label. A number in a user's own spelling
/// gets a tag where it needs one.
std::string as_scalar(const Node& node) {
  const std::string& text = node.text;
  if (node.quoted || !has_only_plain_characters(text)) return as_text(text);
  if (parse_real(text)) return is_portable_number(text) ? text : "!!float " + text;
  for (const char* flag : {"true", "True", "TRUE", "false", "False", "FALSE"}) {
    if (text == flag) return text;
  }
  return as_text(text);
}

bool is_collection(const Node& node) { return node.is_list() || node.kind == Node::Kind::map; }

bool fits_one_line(const Node& node) {
  if (node.kind == Node::Kind::packed_rows) return false;
  if (node.kind == Node::Kind::map) return node.items.empty();
  return std::none_of(node.items.begin(), node.items.end(), is_collection);
}

std::string one_line(const Node& node) {
  switch (node.kind) {
    case Node::Kind::null:
      return "null";
    case Node::Kind::scalar:
      return as_scalar(node);
    case Node::Kind::list: {
      std::string line = "[";
      for (const Node& item : node.items) (line += line.size() > 1 ? ", " : "") += one_line(item);
      return line + ']';
    }
    case Node::Kind::map:
      return "{}";
    case Node::Kind::packed_rows:  // It never fits one line.
    case Node::Kind::table:
      break;
  }
  throw std::logic_error("a table must be put in its stored form before it is written as YAML");
}

/// Writes a node in block style. The caller has already indented its first line.
void write_block(const Node& node, std::size_t indent, std::string& yaml) {
  if (fits_one_line(node)) {
    (yaml += one_line(node)) += '\n';
    return;
  }
  std::size_t i = 0;
  for_each_item(node, [&](const Node& item) {
    if (i > 0) yaml.append(indent, ' ');
    if (node.is_list()) {
      yaml += "- ";
    } else if (fits_one_line(item)) {
      (yaml += as_text(node.keys[i])) += ": ";
    } else {
      ((yaml += as_text(node.keys[i])) += ":\n").append(indent + 2, ' ');
    }
    write_block(item, indent + 2, yaml);
    ++i;
  });
}

}  // namespace

std::string to_yaml(const Node& node) {
  std::string yaml;
  write_block(node, 0, yaml);
  return yaml;
}

}  // namespace qtarget::detail
