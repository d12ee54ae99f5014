#include "io/header.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/suggest.hpp"
#include "io/text.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

/// The form in which the names of columns are compared. "Next State", "next_state" and R's
/// "next.state" all become "nextstate".
std::string canonical_name(std::string_view name) {
  constexpr std::string_view no_break_space = "\u00A0", ignored = " \t\r\n_-.:#'";
  std::string key;
  for (const char c : trimmed(name)) {
    if (ignored.find(c) == ignored.npos) key += lower_case(c);
    if (key.ends_with(no_break_space)) key.resize(key.size() - no_break_space.size());
  }
  return key;
}

std::vector<std::string> canonical_names(const std::vector<std::string>& names) {
  std::vector<std::string> keys;
  for (const std::string& name : names) keys.push_back(canonical_name(name));
  return keys;
}

/// Whether this is what pandas or R calls the column of row numbers that it puts first.
bool numbers_the_rows(std::string_view key) {
  return key.empty() || key.starts_with("unnamed") || key == "index" || key == "level0";
}

/// A first column with one of these names usually holds row numbers too, but it could be a feature.
bool may_number_the_rows(std::string_view name) {
  return name == "X" || name == "...1" || canonical_name(name) == "row" ||
         canonical_name(name) == "id";
}

bool holds_remarks(std::string_view key) {
  if (key.ends_with('s')) key.remove_suffix(1);
  return key == "note" || key == "comment" || key == "remark" || key == "description";
}

void require_columns(const Header& header, const Columns& columns, std::span<const Cell> cells,
                     const std::string& place) {
  for (std::size_t column = 0; column < columns.required.size(); ++column) {
    if (header.positions[column] != Header::absent) continue;
    std::string found;
    for (const Cell& cell : cells) found.append(found.empty() ? "" : ", ").append(cell.text);
    throw InputError(fmt::format("{}: the column '{}' is missing: the header has {}, and needs {}",
                                 place, header.names[column], excerpt(found),
                                 joined(columns.required)));
  }
}

/// An unknown column is harmless unless it may be an optional one under another name.
void refuse_possible_misspelling(const Header& header, std::string_view name,
                                 const std::string& place) {
  const auto lacking = std::find(header.positions.begin(), header.positions.end(), Header::absent);
  if (lacking == header.positions.end()) return;
  throw InputError(fmt::format("{}: unknown column '{}'; rename it if it is '{}', or remove it",
                               place, excerpt(name),
                               header.names[lacking - header.positions.begin()]));
}

/// Decides on a column that is neither required nor optional: it becomes data, is ignored or is
/// refused.
void handle_unknown_column(Header& header, const Columns& columns, std::string_view name,
                           std::size_t position, const std::string& place) {
  const auto refuse = [&](std::string_view cause) {
    throw InputError(fmt::format("{}: the column '{}' {}", place, excerpt(name), cause));
  };
  if (!columns.excess.empty() && canonical_name(name) == canonical_name(columns.excess)) {
    refuse("is one more than this problem has; the table needs " + joined(columns.required));
  }
  const bool leads = std::all_of(header.positions.begin(), header.positions.end(),
                                 [&](std::size_t other) { return other > position; });
  if (leads && may_number_the_rows(name)) {
    if (columns.more) refuse("may be data or only number the rows; rename it, or remove it");
  } else if (columns.more) {
    header.names.push_back(excerpt(name));
    header.positions.push_back(position);
  } else {
    refuse_possible_misspelling(header, name, place);
  }
}

Header with_names(const Columns& columns) {
  Header header{.names = columns.required};
  header.names.insert(header.names.end(), columns.optional.begin(), columns.optional.end());
  return header;
}

}  // namespace

Header Header::named(std::span<const Cell> cells, const Columns& columns,
                     const std::string& place) {
  Header header = with_names(columns);
  const std::vector<std::string> known = canonical_names(header.names);
  header.positions.assign(known.size(), absent);
  std::vector<std::size_t> others;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::string key = canonical_name(cells[i].text);
    const std::size_t column = std::find(known.begin(), known.end(), key) - known.begin();
    if (column < known.size()) {
      if (header.positions[column] != absent) {
        throw InputError(fmt::format("{}: duplicate column '{}'", place, header.names[column]));
      }
      header.positions[column] = i;
    } else if (header.most_cells == 0 && numbers_the_rows(key)) {
      continue;
    } else if (key.empty() || key.starts_with("unnamed")) {
      header.nameless.push_back(i);
      continue;
    } else if (!holds_remarks(key) &&
               std::count(columns.ignored.begin(), columns.ignored.end(), key) == 0) {
      others.push_back(i);
    }
    header.fewest_cells = header.most_cells = i + 1;
  }
  require_columns(header, columns, cells, place);
  for (const std::size_t i : others)
    handle_unknown_column(header, columns, cells[i].text, i, place);
  return header;
}

Header Header::in_order(const Columns& columns, std::size_t width) {
  Header header = with_names(columns);
  while (columns.more && header.names.size() < width) {
    header.names.push_back(fmt::format("column {}", header.names.size() + 1));
  }
  header.most_cells = header.names.size();
  header.fewest_cells = columns.more ? header.most_cells : columns.required.size();
  for (std::size_t i = 0; i < header.most_cells; ++i) header.positions.push_back(i);
  return header;
}

std::size_t required_among(std::span<const Cell> cells, const Columns& columns) {
  std::vector<std::string> lacking = canonical_names(columns.required);
  for (const Cell& cell : cells) std::erase(lacking, canonical_name(cell.text));
  return columns.required.size() - lacking.size();
}

}  // namespace qtarget::detail
