// All that a config may hold, as plain data, for `qtarget list` and the schema.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/node.hpp"
#include "qtarget/registry.hpp"

namespace qtarget::detail {

enum class Form { real, count, flag, text, reals, texts, table, map };

struct Key {
  std::string name;
  std::string meaning;
  Form form;
  Range range;
  bool required;
  std::optional<Node> initial;     ///< The default, where that is one fixed value.
  std::string automatic;           ///< Or else how it is chosen.
  std::vector<std::string> words;  ///< A text's choices, or the word that a count may be.
  bool or_table;
};

struct TypeEntry {
  std::string name;
  std::string about;
  std::vector<Key> keys;
};

struct Catalogue {
  explicit Catalogue(const Registry& registry);

  std::vector<TypeEntry> environments;
  std::vector<TypeEntry> features;
  std::vector<TypeEntry> sampling;
  std::vector<TypeEntry> agents;  ///< Without the keys that all of them have.
  std::vector<Key> every_agent;
  std::vector<Key> top;
  std::vector<Key> run;
};

}  // namespace qtarget::detail
