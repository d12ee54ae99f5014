#include "io/column_names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/suggest.hpp"
#include "io/node.hpp"
#include "io/text.hpp"
#include "io/unicode.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

/// The names that other tools and textbooks give to a column, in canonical form.
std::vector<std::string> aliases_of(std::string_view column) {
  if (column == "state") return {"s", "from", "fromstate", "statefrom", "idstatefrom"};
  if (column == "action") return {"a", "idaction"};
  if (column == "next_state") {
    return {"sp", "statep", "sprime", "snext", "to", "tostate", "stateto", "idstateto"};
  }
  if (column == "probability") return {"p", "pr", "prob"};
  if (column == "reward") return {"r", "cost"};
  return {};
}

}  // namespace

ColumnNames ColumnNames::parse(const std::string& yaml, std::string key) {
  ColumnNames names{std::move(key)};
  if (yaml.empty()) return names;
  const Node map = parse_yaml(yaml, names.key);
  if (map.kind != Node::Kind::map) {
    throw InputError(names.key, "must be a map, such as {state: today}");
  }
  for (std::size_t i = 0; i < map.keys.size(); ++i) {
    const Node& name = map.items[i];
    if (name.kind != Node::Kind::scalar && name.kind != Node::Kind::null) {
      throw InputError(names.key, fmt::format("{} must be one name", excerpt(map.keys[i])));
    }
    names.given[map.keys[i]] = name.kind == Node::Kind::null ? "" : composed(name.text);
  }
  return names;
}

std::vector<std::string> Columns::all() const {
  std::vector<std::string> names = required;
  names.insert(names.end(), optional.begin(), optional.end());
  return names;
}

Columns Columns::with(ColumnNames names) const {
  std::vector<std::string> known = all();
  known.emplace_back("cost");
  std::map<std::string, std::string> column_of;
  for (const auto& [column, name] : names.given) {
    if (std::count(known.begin(), known.end(), column) == 0) {
      throw InputError(names.key, unknown_name("column", excerpt(column), known));
    }
    if (name.empty() && std::count(optional.begin(), optional.end(), column) == 0) {
      throw InputError(names.key, column + " needs the name that it has in the header");
    }
    if (const auto [first, is_new] = column_of.emplace(name, column); !is_new) {
      throw InputError(names.key, fmt::format("'{}' cannot be both {} and {}", excerpt(name),
                                              first->second, column));
    }
  }
  if (names.given.contains("cost") && names.given.contains("reward")) {
    throw InputError(names.key, "a cost is minus the reward, so give only one of the two");
  }
  Columns columns = *this;
  columns.renamed = std::move(names);
  return columns;
}

std::string canonical_name(std::string_view name) {
  constexpr std::string_view no_break_space = "\u00A0", ignored = " \t\r\n_-.:#'";
  name = trimmed(name);
  // A final prime, as in s', is spelt p. It is no prime if it closes a quotation.
  for (const std::string_view prime : {"'", "\u2019", "\u2032"}) {
    if (name.ends_with(prime) && name.find(prime) + prime.size() == name.size()) {
      name.remove_suffix(prime.size());
      return name.empty() ? "" : canonical_name(std::string(name) + 'p');
    }
  }
  std::string key;
  for (const char c : name) {
    if (ignored.find(c) == ignored.npos) key += lower_case(c);
    if (key.ends_with(no_break_space)) key.resize(key.size() - no_break_space.size());
  }
  return key;
}

NameMatcher::NameMatcher(const Columns& columns) {
  const std::vector<std::string> names = columns.all();
  for (std::size_t column = 0; column < names.size(); ++column) {
    canonical_[canonical_name(names[column])] = {NameMatch::own, column};
    if (!columns.renamed) continue;
    for (const std::string& alias : aliases_of(names[column])) {
      canonical_[alias] = {NameMatch::alias, column, alias == "cost"};
    }
  }
  if (!columns.renamed) return;
  for (const auto& [key, name] : columns.renamed->given) {
    const bool cost = key == "cost";
    const std::size_t column =
        std::find(names.begin(), names.end(), cost ? "reward" : key) - names.begin();
    for (auto& [other, match] : canonical_) {
      if (match.column == column) match.kind = NameMatch::replaced;
    }
    if (name.empty() || column == names.size()) continue;
    exact_[name] = {NameMatch::given_exactly, column, cost};
    canonical_[canonical_name(name)] = {NameMatch::given, column, cost};
  }
}

NameMatch NameMatcher::operator()(std::string_view name) const {
  const std::string text = is_surely_composed(name) ? std::string(name) : composed(name);
  if (const auto found = exact_.find(text); found != exact_.end()) return found->second;
  const auto found = canonical_.find(canonical_name(text));
  return found == canonical_.end() ? NameMatch() : found->second;
}

}  // namespace qtarget::detail
