// Which cell of a row holds which column.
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
  bool more = false;  ///< Further columns are data, and follow in the file's order.
  std::vector<std::string> ignored{};  ///< Columns that are there for people only.
  std::string surplus{};               ///< A column that shows the table to be of another problem.
};

struct Header {
  static constexpr std::size_t absent = -1;

  std::vector<std::string> names{};      ///< Of each column, for messages.
  std::vector<std::size_t> positions{};  ///< Of each column's cell.
  std::vector<std::size_t> nameless{};   ///< Cells under no name, which must be empty.
  std::size_t fewest = 0;                ///< The cells that a row must have.
  std::size_t most = 0;                  ///< Any beyond these must be empty.

  /// The header that `cells` spell. Throws InputError, beginning with `place`, if it will not do.
  static Header named(std::span<const Cell> cells, const Columns& columns,
                      const std::string& place);
  /// For rows without a header, the first of which has `width` cells.
  static Header in_order(const Columns& columns, std::size_t width);
};

/// How many of the required columns these cells name.
std::size_t required_among(std::span<const Cell> cells, const Columns& columns);

}  // namespace qtarget::detail
