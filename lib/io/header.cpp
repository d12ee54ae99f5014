#include "io/header.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/suggest.hpp"
#include "io/column_guess.hpp"
#include "io/scalars.hpp"
#include "io/text.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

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

class HeaderReader {
 public:
  HeaderReader(RowSource& rows, const Columns& columns)
      : rows_(rows), columns_(columns), place_(rows.place()), header_{.names = columns.all()} {
    const NameMatcher match(columns);
    for (const Cell& cell : rows.cells) {
      names_.emplace_back(cell.text);
      matches_.push_back(match(cell.text));
    }
  }

  Header read() && {
    choose_positions();
    for (std::size_t i = 0; i < names_.size(); ++i) classify(i);
    require_columns();
    for (const std::size_t i : others_) handle_unknown_column(i);
    if (header_.reads_cost)
      *std::find(header_.names.begin(), header_.names.end(), "reward") = "cost";
    return std::move(header_);
  }

 private:
  [[noreturn]] void refuse(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", place_, cause));
  }

  /// Gives each column the cell that names it best.
  void choose_positions() {
    header_.positions.assign(header_.names.size(), Header::absent);
    for (std::size_t i = 0; i < names_.size(); ++i) {
      if (matches_[i].kind <= NameMatch::replaced) continue;
      std::size_t& best = header_.positions[matches_[i].column];
      if (best == Header::absent || matches_[i].kind > matches_[best].kind) best = i;
    }
  }

  void classify(std::size_t i) {
    const std::string key = canonical_name(names_[i]);
    const NameMatch& match = matches_[i];
    if (match.kind > NameMatch::replaced) {
      const std::size_t best = header_.positions[match.column];
      if (best != i && match.kind == matches_[best].kind) refuse_rival(i);
      if (best != i && match.kind == NameMatch::alias) others_.push_back(i);
      if (match.cost) (best == i ? header_.reads_cost : header_.ignores_cost) = true;
    } else if (header_.most_cells == 0 && numbers_the_rows(key)) {
      return;
    } else if (key.empty() || key.starts_with("unnamed")) {
      header_.nameless.push_back(i);
      return;
    } else if (key == columns_.constant) {
      header_.constant = i;
    } else if (match.kind == NameMatch::unknown && !holds_remarks(key) &&
               std::count(columns_.ignored.begin(), columns_.ignored.end(), key) == 0) {
      others_.push_back(i);
    }
    header_.fewest_cells = header_.most_cells = i + 1;
  }

  /// Refuses a second name for a column.
  [[noreturn]] void refuse_rival(std::size_t i) const {
    const std::size_t column = matches_[i].column, best = header_.positions[column];
    if (canonical_name(names_[best]) == canonical_name(names_[i])) {
      refuse(fmt::format("duplicate column '{}'", header_.names[column]));
    }
    const auto choice = [&](std::size_t position) {
      return fmt::format("`columns: {{{}: {}}}`",
                         matches_[position].cost ? "cost" : header_.names[column],
                         yaml_name(names_[position]));
    };
    refuse(fmt::format("both '{}' and '{}' give the {}; choose with {} or {}",
                       excerpt(names_[best]), excerpt(names_[i]), header_.names[column],
                       choice(best), choice(i)));
  }

  void require_columns() const {
    for (std::size_t column = 0; column < header_.names.size(); ++column) {
      if (header_.positions[column] != Header::absent) continue;
      const std::string& name = header_.names[column];
      if (const std::string* given = given_name(name); given != nullptr && !given->empty()) {
        refuse_missing(fmt::format("'{}', which `columns` gives for {},", excerpt(*given), name));
      }
      if (column < columns_.required.size()) refuse_missing("'" + name + "'");
    }
  }

  /// The name that the option `columns` gives to a column, or null.
  const std::string* given_name(const std::string& column) const {
    if (!columns_.renamed) return nullptr;
    const auto& given = columns_.renamed->given;
    const auto found = given.find(column == "reward" && given.contains("cost") ? "cost" : column);
    return found == given.end() ? nullptr : &found->second;
  }

  [[noreturn]] void refuse_missing(const std::string& column) const {
    constexpr std::size_t most_shown = 20;
    std::vector<std::string> shown;
    for (const std::string& name : names_) {
      if (shown.size() <= most_shown)
        shown.push_back(shown.size() < most_shown ? excerpt(name) : "...");
    }
    std::string message = fmt::format("the column {} is missing: the header has {}, and needs {}",
                                      column, joined(shown), joined(columns_.required));
    const auto lacking =
        std::count(header_.positions.begin(),
                   header_.positions.begin() + std::ssize(columns_.required), Header::absent);
    if (columns_.renamed && !columns_.more && lacking > 0 && std::ssize(others_) >= lacking) {
      message += fmt::format("; if it has them under other names, say so, as in `{}`",
                             proposed_columns(header_, columns_, names_, others_, rows_));
    }
    refuse(message);
  }

  /// Decides on a column that is neither required nor optional: it becomes data, is ignored or is
  /// refused.
  void handle_unknown_column(std::size_t position) {
    const std::string name = excerpt(names_[position]);
    if (!columns_.excess.empty() && canonical_name(name) == canonical_name(columns_.excess)) {
      refuse(fmt::format("the column '{}' is one more than this problem has; the table needs {}",
                         name, joined(columns_.required)));
    }
    const bool leads = std::all_of(header_.positions.begin(), header_.positions.end(),
                                   [&](std::size_t other) { return other > position; });
    if (leads && may_number_the_rows(name)) {
      if (!columns_.more) return;
      refuse(fmt::format(
          "the column '{}' may be data or only number the rows; rename it, or remove it", name));
    }
    if (columns_.more) {
      header_.names.push_back(name);
      header_.positions.push_back(position);
    } else {
      refuse_possible_misspelling(position);
      header_.ignores_unknown = true;
    }
  }

  /// An unknown column is harmless unless it may be an optional one under another name.
  void refuse_possible_misspelling(std::size_t position) const {
    for (std::size_t column = 0; column < header_.names.size(); ++column) {
      const std::string& lacking = header_.names[column];
      if (header_.positions[column] != Header::absent || given_name(lacking) != nullptr) continue;
      if (matches_[position].kind == NameMatch::alias) refuse_rival(position);
      const std::string option = fmt::format(
          "; `columns: {{{0}: {1}}}` reads it as that, and `columns: {{{0}: null}}` ignores it",
          lacking, yaml_name(names_[position]));
      refuse(fmt::format("unknown column '{}'; rename it if it is '{}', or remove it{}",
                         excerpt(names_[position]), lacking, columns_.renamed ? option : ""));
    }
  }

  RowSource& rows_;
  const Columns& columns_;
  std::string place_;
  Header header_;
  /// The cells of the header, and what each stands for.
  std::vector<std::string> names_;
  std::vector<NameMatch> matches_;
  std::vector<std::size_t> others_;  ///< The positions of the columns that are not understood.
};

}  // namespace

Header Header::named(RowSource& rows, const Columns& columns) {
  return HeaderReader(rows, columns).read();
}

Header Header::in_order(const Columns& columns, std::size_t width) {
  if (columns.renamed && !columns.renamed->given.empty()) {
    throw InputError(columns.renamed->key, "names the cells of a header, and these rows have none");
  }
  Header header{.names = columns.all()};
  while (columns.more && header.names.size() < width) {
    header.names.push_back(fmt::format("column {}", header.names.size() + 1));
  }
  header.most_cells = header.names.size();
  header.fewest_cells = columns.more ? header.most_cells : columns.required.size();
  for (std::size_t i = 0; i < header.most_cells; ++i) header.positions.push_back(i);
  return header;
}

std::size_t required_among(std::span<const Cell> cells, const Columns& columns,
                           const NameMatcher& match) {
  std::vector<bool> named(columns.required.size());
  for (const Cell& cell : cells) {
    const NameMatch found = match(cell.text);
    if (found.kind > NameMatch::replaced && found.column < named.size()) named[found.column] = true;
  }
  return std::count(named.begin(), named.end(), true);
}

bool has_number(std::span<const Cell> cells) {
  return std::any_of(cells.begin(), cells.end(), [](const Cell& cell) {
    return parse_real(cell.text.substr(0, cell.text.find_first_of(",%"))).has_value();
  });
}

}  // namespace qtarget::detail
