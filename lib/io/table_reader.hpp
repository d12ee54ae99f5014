#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/rows.hpp"
#include "qtarget/table.hpp"

namespace qtarget::detail {

/// A state or an action as one cell gives it. It lasts until the reader moves on.
struct Label {
  std::string_view text{};        ///< Empty where a program gave a number.
  std::optional<Count> number{};  ///< Where it is a whole number, such as 3 or 3.0e+00.

  std::string name() const {
    return text.empty() && number ? std::to_string(*number) : std::string(text);
  }
};

/// Goes through the rows of a table once. Every refusal is an InputError that names the line.
class TableReader {
 public:
  TableReader(Table table, const Columns& columns);

  bool next();  ///< Moves to the next row, if there is one. A table without any is refused.

  std::size_t columns() const { return rows_->header.names.size(); }
  bool has(std::size_t column) const;  ///< Whether this row has anything in the column.
  Label label(std::size_t column);     ///< In Unicode's form NFC.
  Label label_as_written(std::size_t column);
  double real(std::size_t column);  ///< Finite.
  bool flag(std::size_t column);

  std::string place() const { return rows_->place(); }
  [[noreturn]] void fail(std::string_view cause) const;  ///< Refuses the current row.

 private:
  const Cell& cell(std::size_t column) const;
  void check_width() const;
  std::optional<double> parse_number(std::size_t column);
  void note_decimal_mark(std::size_t column, char mark);
  [[noreturn]] void fail_cell(std::size_t column, std::string_view cause) const;

  Table table_;
  std::unique_ptr<Rows> rows_;
  std::vector<std::string> composed_;  ///< For each column, the text of its latest label in NFC.
  Count rows_read_ = 0;
  char decimal_mark_ = 0;  ///< The first that was seen. All must be alike.
  bool mark_is_certain_ = false;
  std::string doubt_;  ///< The refusal, should no number ever show that the mark is decimal.
};

/// The place of a row, counted from 0. It reads the table again, so that callers need not keep a
/// line for each of millions of rows.
std::string place_of_row(const Table& table, const Columns& columns, std::size_t row);

}  // namespace qtarget::detail
