#include "io/csv_writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/scalars.hpp"
#include "io/text.hpp"

namespace qtarget::detail {
namespace {

/// Whether a spreadsheet would run this text as a formula. A negative whole number begins with '-',
/// but is harmless.
bool is_formula(std::string_view text) {
  if (text.empty() || std::string_view("=+-@\t\r").find(text[0]) == text.npos) return false;
  return !(text[0] == '-' && parse_whole_label(text));
}

}  // namespace

std::string_view without_formula_guard(std::string_view cell) {
  if (!cell.starts_with('\'')) return cell;
  const std::string_view core = cell.substr(std::min(cell.find_first_not_of('\''), cell.size()));
  return core.empty() || is_formula(core) || parse_whole_label(core) ? cell.substr(1) : cell;
}

bool marks_missing_value(std::string_view cell) {
  return cell == "NA" || cell == "#N/A" || cell == "<NA>" || equal_in_any_case(cell, "nan");
}

CsvWriter& CsvWriter::text(std::string_view text) {
  return is_formula(text) || without_formula_guard(text) != text ? literal(text)
                                                                 : quote_if_needed(text);
}

CsvWriter& CsvWriter::literal(std::string_view text) {
  return quote_if_needed(std::string("'").append(text));
}

CsvWriter& CsvWriter::number(double value) {
  return append(std::isfinite(value) ? fmt::format("{}", value) : "");
}

CsvWriter& CsvWriter::count(Count value) { return append(std::to_string(value)); }

CsvWriter& CsvWriter::flag(bool value) { return append(value ? "true" : "false"); }

CsvWriter& CsvWriter::end_row() {
  text_ += '\n';
  row_started_ = false;
  return *this;
}

CsvWriter& CsvWriter::quote_if_needed(std::string_view text) {
  // Semicolons and tabs are quoted too, since a spreadsheet may split the cell there and take the
  // second part for a formula.
  const bool plain = text.find_first_of(",;\t\"\r\n") == text.npos && trimmed(text) == text &&
                     !text.starts_with('#') && !marks_missing_value(text);
  if (plain) return append(text);
  append("\"");
  for (const char c : text) text_.append(c == '"' ? 2 : 1, c);
  text_ += '"';
  return *this;
}

CsvWriter& CsvWriter::append(std::string_view cell) {
  if (row_started_) text_ += ',';
  row_started_ = true;
  text_ += cell;
  return *this;
}

}  // namespace qtarget::detail
