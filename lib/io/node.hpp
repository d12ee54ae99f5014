#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "qtarget/numbers.hpp"
#include "qtarget/table.hpp"

namespace qtarget::detail {

/// Where a value was written: a file and a line, or an origin such as "--set" with line 0.
struct Place {
  std::shared_ptr<const std::string> origin{};
  int line = 0;

  std::string text() const;  ///< "grid.yaml:7"
};

/// A config's value, with aliases and merge keys already expanded.
struct Node {
  enum class Kind { null, scalar, list, map, table };

  Kind kind = Kind::null;
  std::string text{};               ///< Of a scalar.
  bool quoted = false;              ///< The scalar is text, whatever it looks like.
  std::vector<std::string> keys{};  ///< Of a map, in the order written: one for each item.
  std::vector<Node> items{};
  Table table{};  ///< A table that a program gave directly.
  Place place{};  ///< For an item of a map, the line of its key.

  static Node number(double value);  ///< In the fewest digits that read back to the same bits.
  static Node count(Count value);
  static Node flag(bool value);
  static Node string(std::string text);
  static Node list(std::vector<Node> items = {});
  static Node map();

  const Node* find(std::string_view key) const;  ///< Null if absent, or if this is no map.
  Node& set(std::string key, Node value);        ///< Adds or replaces, and returns the item.
};

/// These throw InputError with a message that begins with the place.
Node load_yaml(const std::filesystem::path& file);
Node parse_yaml(std::string bytes, std::string origin);

/// YAML that parses back to the same tree, and in which a reader of YAML 1.1 finds the same numbers
/// and texts. Lists of scalars go on one line. Kind::table is not allowed here.
std::string to_yaml(const Node& node);

/// The table that a value stands for: a list of rows, or the name of a file relative to `folder`.
Table table_from(const Node& node, const std::filesystem::path& folder);

/// The reverse, for a resolved config: rows to write in place, or the bytes of a CSV file to write
/// beside it. Either gives a table that is equal to this one.
std::variant<Node, std::string> stored_form(const Table& table);

}  // namespace qtarget::detail
