#include "config/values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "core/parameters.hpp"
#include "core/suggest.hpp"
#include "io/scalars.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

using Kind = Node::Kind;

/// A round number just below 2⁶³, where a Count overflows. It only chooses between two messages.
constexpr double largest_count = 9e18;

const std::string& read_text(const Node& node, std::string_view key) {
  if (node.kind != Kind::scalar) refuse(node, key, "must be text, not " + describe_value(node));
  return node.text;
}

Count read_count(const Node& node, std::string_view key, const Binding& binding) {
  const auto& word = binding.word;
  if (node.kind == Kind::scalar) {
    if (word && node.text == word->first) return word->second;
    const auto count = parse_count(node.text);
    // A word such as `full` is stored as a special number. That number is internal, so a config may
    // not write it.
    if (count && !(word && *count == word->second)) return *count;
    if (const auto real = parse_real(node.text); real && std::abs(*real) > largest_count) {
      refuse(node, key, fmt::format("{} is too large for a count", node.text));
    }
  }
  const std::string range = describe(binding.range);
  refuse(node, key,
         fmt::format("must be a whole number{}{}, not {}", range.empty() ? "" : " " + range,
                     word ? " or '" + word->first + "'" : "", describe_value(node)));
}

bool read_flag(const Node& node, std::string_view key) {
  const auto flag = node.kind == Kind::scalar ? parse_flag(node.text) : std::nullopt;
  if (!flag) refuse(node, key, "must be true or false, not " + describe_value(node));
  return *flag;
}

std::vector<double> read_reals(const Node& node, std::string_view key) {
  if (node.kind == Kind::scalar && parse_real(node.text)) return {read_real(node, key)};
  if (node.kind != Kind::list)
    refuse(node, key, "must be a list of numbers, not " + describe_value(node));
  std::vector<double> values;
  for (const Node& item : node.items) values.push_back(read_real(item, key));
  return values;
}

/// A list of texts, or one block of text with a line for each.
std::vector<std::string> read_lines(const Node& node, std::string_view key) {
  std::vector<std::string> lines;
  if (node.kind != Kind::list) {
    std::istringstream block(read_text(node, key));
    for (std::string line; std::getline(block, line);) lines.push_back(line);
    return lines;
  }
  for (const Node& item : node.items) {
    if (item.kind == Kind::null) {
      refuse(item, key, "has an empty item; text that begins with # needs quotes");
    }
    lines.push_back(read_text(item, key));
  }
  return lines;
}

/// For a parameter that takes either a plain value or a table, decides whether this is a table.
bool is_table(const Node& node, const Binding& binding, const std::filesystem::path& folder) {
  if (node.kind == Kind::list) return !node.items.empty() && node.items[0].kind != Kind::scalar;
  if (node.kind != Kind::scalar) return node.kind == Kind::table || node.kind == Kind::packed_rows;
  const auto& choices = binding.choices;
  if (choices.empty()) return !parse_real(node.text);
  if (std::find(choices.begin(), choices.end(), node.text) != choices.end()) return false;
  // A bare word that names no file is more likely a misspelt choice.
  std::error_code ignored;
  return node.text.find_first_of("./") != std::string::npos ||
         std::filesystem::exists(folder / node.text, ignored);
}

/// In a map with no declared types, a bare yes, no, on or off is a boolean, as it is in YAML 1.1.
void respell_flags(Node& node) {
  node.unpack();
  for (Node& item : node.items) respell_flags(item);
  if (node.kind != Kind::scalar || node.quoted || parse_real(node.text)) return;
  if (const auto flag = parse_flag(node.text)) node = Node::flag(*flag);
}

template <class Item, class Convert>
Node list_of(const std::vector<Item>& items, Convert convert) {
  Node list = Node::list();
  for (const Item& item : items) list.items.push_back(convert(item));
  return list;
}

}  // namespace

void refuse(const Node& node, std::string_view key, std::string_view cause) {
  const std::string place = node.place.origin ? node.place.text() + ": " : "";
  throw InputError(fmt::format("{}{}{}{}", place, key, key.empty() ? "" : ": ", cause));
}

std::string describe_value(const Node& node) {
  constexpr std::size_t longest = 60;
  switch (node.kind) {
    case Kind::null:
      return "an empty value";
    case Kind::scalar:
      return node.text.size() > longest ? "a long text" : "'" + node.text + "'";
    case Kind::list:
      return "a list";
    case Kind::packed_rows:
      return "a list of rows";
    case Kind::map:
      return "a map";
    case Kind::table:
      break;
  }
  return "a table";
}

double read_real(const Node& node, std::string_view key) {
  const auto real = node.kind == Kind::scalar ? parse_real(node.text) : std::nullopt;
  if (real) return *real;
  const bool comma = node.text.find(',') != std::string::npos;
  refuse(node, key,
         "must be a number, not " + describe_value(node) +
             (comma ? "; write decimals with a point, and a list in [ ]" : ""));
}

void read_value(const Node& node, std::string_view key, const Binding& binding,
                const std::filesystem::path& folder) {
  if (node.kind == Kind::null) refuse(node, key, "has no value; give one, or leave the key out");
  if (binding.table != nullptr && is_table(node, binding, folder)) {
    *binding.table = table_from(node, folder);
    return;
  }
  if (binding.map) {
    if (node.kind != Kind::map) refuse(node, key, "must be a map, not " + describe_value(node));
    Node map = node;
    respell_flags(map);
    *std::get<std::string*>(binding.field) = to_yaml(map);
    return;
  }
  std::visit(Overloaded{[&](double* x) { *x = read_real(node, key); },
                        [&](std::optional<double>* x) { *x = read_real(node, key); },
                        [&](Count* x) { *x = read_count(node, key, binding); },
                        [&](std::optional<Count>* x) { *x = read_count(node, key, binding); },
                        [&](bool* x) { *x = read_flag(node, key); },
                        [&](std::string* x) { *x = read_text(node, key); },
                        [&](std::vector<double>* x) { *x = read_reals(node, key); },
                        [&](std::vector<std::string>* x) { *x = read_lines(node, key); },
                        [&](Table* x) { *x = table_from(node, folder); }},
             binding.field);
}

std::optional<Node> value_of(const Binding& binding) {
  using Value = std::optional<Node>;
  const auto table = [](const Table& x) {
    return x ? Value(Node{.kind = Kind::table, .table = x}) : Value();
  };
  const auto count = [&](Count x) -> Value {
    const auto& word = binding.word;
    return word && word->second == x ? Node::string(word->first) : Node::count(x);
  };
  // An empty text or list, or false, stands for the automatic value, where there is one.
  const auto unless = [&](bool empty, Node value) {
    return empty && !binding.automatic.empty() ? Value() : Value(std::move(value));
  };
  if (binding.table != nullptr && *binding.table) return table(*binding.table);
  if (binding.map) {
    const std::string& yaml = *std::get<std::string*>(binding.field);
    return yaml.empty() ? Value() : Value(parse_yaml(yaml, binding.name));
  }
  return std::visit(
      Overloaded{
          [&](double* x) { return Value(Node::number(*x)); },
          [&](std::optional<double>* x) { return *x ? Value(Node::number(**x)) : Value(); },
          [&](Count* x) { return count(*x); },
          [&](std::optional<Count>* x) { return *x ? count(**x) : Value(); },
          [&](bool* x) { return unless(!*x, Node::flag(*x)); },
          [&](std::string* x) { return unless(x->empty(), Node::string(*x)); },
          [&](std::vector<double>* x) { return unless(x->empty(), list_of(*x, Node::number)); },
          [&](std::vector<std::string>* x) {
            return unless(x->empty(), list_of(*x, Node::string));
          },
          [&](Table* x) { return table(*x); }},
      binding.field);
}

}  // namespace qtarget::detail
