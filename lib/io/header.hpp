// Matches the header of a table with the columns that its reader needs, and so finds which cell of
// a row holds which column.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "io/csv_splitter.hpp"

namespace qtarget::detail {

/// The columns that a table must have. They are numbered in this order, whatever the file's order.
struct Columns {
  std::vector<std::string> required;
  std::vector<std::string> optional{};
  /// Whether all other columns are data too. They are numbered next, in the file's order.
  bool more = false;
  /// Columns that are written for people to read, and are skipped.
  std::vector<std::string> ignored{};
  /// A column that shows the table to belong to a larger problem, such as state_2 where states have
  /// two coordinates. It is refused.
  std::string excess{};
};

struct Header {
  static constexpr std::size_t absent = -1;

  /// The name of each column, for messages.
  std::vector<std::string> names{};
  /// The position in a row of each column's cell, or `absent`.
  std::vector<std::size_t> positions{};
  /// The positions that have no name in the header. Their cells must be empty.
  std::vector<std::size_t> nameless{};
  /// The least number of cells that a row may have.
  std::size_t fewest_cells = 0;
  /// The number of cells beyond which all must be empty.
  std::size_t most_cells = 0;

  /// Reads the names in `cells`. Throws InputError, beginning with `place`, if a column is missing,
  /// repeated or unknown.
  static Header named(std::span<const Cell> cells, const Columns& columns,
                      const std::string& place);
  /// The header of rows that have none: the columns are in the order of `columns`. The first row
  /// has `width` cells.
  static Header in_order(const Columns& columns, std::size_t width);
};

/// How many of the required columns these cells name.
std::size_t required_among(std::span<const Cell> cells, const Columns& columns);

}  // namespace qtarget::detail
