#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include "io/node.hpp"
#include "io/scalars.hpp"
#include "io/text.hpp"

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

std::string as_text(std::string_view text) {
  if (is_plain_word(text)) return std::string(text);
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += is_control(c) ? fmt::format("\\x{:02x}", +c) : std::string(1, c);
  }
  return quoted + '"';
}

bool is_collection(const Node& node) {
  return node.kind == Node::Kind::list || node.kind == Node::Kind::map;
}

bool fits_one_line(const Node& node) {
  if (node.kind == Node::Kind::map) return node.items.empty();
  return std::none_of(node.items.begin(), node.items.end(), is_collection);
}

std::string one_line(const Node& node) {
  switch (node.kind) {
    case Node::Kind::null:
      return "null";
    case Node::Kind::scalar: {
      const bool typed = !node.quoted && (parse_real(node.text) || parse_flag(node.text));
      return typed && has_only_plain_characters(node.text) ? node.text : as_text(node.text);
    }
    case Node::Kind::list: {
      std::string line = "[";
      for (const Node& item : node.items) (line += line.size() > 1 ? ", " : "") += one_line(item);
      return line + ']';
    }
    case Node::Kind::map:
      return "{}";
    case Node::Kind::table:
      break;
  }
  throw std::logic_error("a table must be put in its stored form before it is written as YAML");
}

/// The first line is indented already.
void write_block(const Node& node, std::size_t indent, std::string& yaml) {
  if (fits_one_line(node)) {
    (yaml += one_line(node)) += '\n';
    return;
  }
  for (std::size_t i = 0; i < node.items.size(); ++i) {
    if (i > 0) yaml.append(indent, ' ');
    if (node.kind == Node::Kind::list) {
      yaml += "- ";
    } else if (fits_one_line(node.items[i])) {
      (yaml += as_text(node.keys[i])) += ": ";
    } else {
      ((yaml += as_text(node.keys[i])) += ":\n").append(indent + 2, ' ');
    }
    write_block(node.items[i], indent + 2, yaml);
  }
}

}  // namespace

std::string to_yaml(const Node& node) {
  std::string yaml;
  write_block(node, 0, yaml);
  return yaml;
}

}  // namespace qtarget::detail
