// Splits CSV text into records and cells (RFC 4180), without giving the cells any meaning.
#pragma once

#include <cstddef>
#include <forward_list>
#include <string>
#include <string_view>
#include <vector>

namespace qtarget::detail {

struct Cell {
  std::string_view text{};
  bool quoted = false;
  /// Takes the place of the text where a program gave the rows as numbers.
  const double* number = nullptr;

  bool empty() const { return text.empty() && number == nullptr; }
};

/// Splits UTF-8 text into records as RFC 4180 has them, with any delimiter and any line ending.
/// Cells without quotes are trimmed. A space as the delimiter stands for any run of blanks.
class CsvSplitter {
 public:
  CsvSplitter(std::string_view text, char delimiter, std::size_t first_line = 1)
      : rest_(text), delimiter_(delimiter), next_line_(first_line) {}

  /// Splits the next record, or returns false at the end. The cells are valid until the next call.
  bool next(std::vector<Cell>& cells);

  /// Why the latest record could not be split to its end, or else empty.
  std::string_view fault() const { return fault_; }
  /// The line on which the latest record begins.
  std::size_t line() const { return line_; }
  std::size_t next_line() const { return next_line_; }
  std::string_view rest() const { return rest_; }

 private:
  void skip_blanks();
  bool ends_cell(char c) const;
  std::string_view plain_cell();
  std::string_view quoted_cell();

  std::string_view rest_;
  char delimiter_;
  std::size_t next_line_;
  std::size_t line_ = 0;
  std::string_view fault_;
  /// Holds the text of cells with doubled quotes, which cannot be a view of the input.
  std::forward_list<std::string> unescaped_;
};

}  // namespace qtarget::detail
