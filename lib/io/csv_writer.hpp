#pragma once

#include <string>
#include <string_view>

#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// Builds CSV text a cell at a time: `csv.text("a").number(0.5).end_row()`.
class CsvWriter {
 public:
  /// Quoted where needed. Text that a spreadsheet would run as a formula gets a leading apostrophe,
  /// which TableReader::label takes off again.
  CsvWriter& text(std::string_view text);
  /// The shortest text that reads back to the same bits, or an empty cell if it is not finite.
  CsvWriter& number(double value);
  CsvWriter& count(Count value);
  CsvWriter& end_row();

  std::string finish() { return std::move(text_); }

 private:
  void separate();

  std::string text_;
  bool row_started_ = false;
};

}  // namespace qtarget::detail
