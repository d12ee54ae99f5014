#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "io/node.hpp"

namespace qtarget::detail {

/// What a Table holds: a CSV file's bytes, or rows written in a config.
struct TableSource {
  std::string name;   ///< For messages.
  std::string bytes;  ///< As they were read, where `rows` is null.
  Node rows{};
};

/// The columns that a table must have. They are numbered in this order, whatever the file's order.
struct Columns {
  std::vector<std::string> required;
  std::vector<std::string> optional{};
  bool more = false;  ///< Further columns are data, and follow in the file's order.
};

/// Goes through the rows of a table once. Every refusal is an InputError that names the line.
class TableReader {
 public:
  TableReader(const Table& table, Columns columns);
  ~TableReader();

  bool next();  ///< Moves to the next row, if there is one.

  std::size_t columns() const;
  bool has(std::size_t column) const;                ///< Whether this row has an optional column.
  std::string_view label(std::size_t column) const;  ///< Whole numbers come back as "3", not "3.0".
  double real(std::size_t column) const;             ///< Finite.
  bool flag(std::size_t column) const;

  [[noreturn]] void fail(std::string_view cause) const;  ///< Refuses the current row.

 private:
  struct Cursor;
  std::unique_ptr<Cursor> cursor_;
};

}  // namespace qtarget::detail
