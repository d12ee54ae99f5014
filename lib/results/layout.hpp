// Lays out text for a terminal that is 100 columns wide: wrapped lines, numbers and aligned tables.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace qtarget::detail {

inline constexpr std::size_t page_width = 100;

/// The columns that UTF-8 text takes up.
std::size_t display_width(std::string_view text);

/// `lead` and then `text`, broken at spaces into lines that are indented as far as the lead.
std::string wrapped(std::string_view lead, std::string_view text);

/// Four significant digits, or nothing for a figure that is not known.
std::string format_number(double value);

/// A count with commas between its thousands, as in "1,000,000".
std::string format_count(long long count);

struct Column {
  std::string group;  ///< Neighbours in one group share a rule above their headings.
  std::string heading;
  bool numeric = true;    ///< Aligned to the right.
  std::string meaning{};  ///< For the key below the table.
  std::vector<std::string> cells{};
  bool droppable = false;  ///< It may be left out, to make room for the names.
};

/// A table and its key. Columns without any cell are left out. The first holds the names of the
/// rows, and a name that is too long for the page even without the droppable columns gets a line of
/// its own.
std::string format_table(std::vector<Column> columns);

}  // namespace qtarget::detail
