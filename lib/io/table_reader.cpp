#include "io/table_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/suggest.hpp"
#include "io/csv_writer.hpp"
#include "io/scalars.hpp"
#include "io/text.hpp"
#include "io/unicode.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

/// Keeps the number of every row within an Index.
constexpr Count most_rows = 1'000'000'000;

/// Past this, whole numbers that differ may be the same double.
constexpr double largest_exact_integer = 0x1p53;

bool has_mark(std::string_view text, char mark) { return text.find(mark) != text.npos; }

/// Whether the mark could be a thousands separator. 1,250 and 1.250 both mean 1250 in some
/// countries, whereas 0,250 and 1,25 can only be decimals.
bool may_group_thousands(std::string_view text, char mark) {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  const std::size_t at = text.find(mark);
  return at >= 1 && at <= 3 && text.size() == at + 4 && text[0] != '0' &&
         std::count_if(text.begin(), text.end(), is_digit) + 1 == std::ssize(text);
}

/// A number as a spreadsheet shows it, with a decimal comma, a true minus sign or a per cent sign,
/// in the spelling that parse_real takes.
std::string in_standard_spelling(std::string_view text) {
  constexpr std::string_view minus = "\u2212";
  text = trimmed(text);
  const bool negative = text.starts_with(minus), percent = text.ends_with('%');
  if (negative) text.remove_prefix(minus.size());
  if (percent) text = trimmed(text.substr(0, text.size() - 1));
  std::string number(negative ? "-" : "");
  for (const char c : text) number += c == ',' ? '.' : c;
  if (percent) number += "e-2";
  return number;
}

/// The end of the message for a cell that is nearly a number, which says how to correct it.
std::string_view advice_for_non_number(std::string_view text) {
  if (text.starts_with('=')) return "; save the values of formulas";
  if (std::none_of(text.begin(), text.end(), is_digit) || text.starts_with('#')) return "";
  if (has_mark(text, '/')) return "; write a fraction as a decimal";
  return "; write it without thousands separators, units or brackets";
}

/// Spreadsheets write truth values in their user's language, and R abbreviates them.
std::optional<bool> parse_flag_word(std::string_view text) {
  constexpr std::pair<std::string_view, std::string_view> words[] = {{"y", "n"},
                                                                     {"t", "f"},
                                                                     {"wahr", "falsch"},
                                                                     {"vrai", "faux"},
                                                                     {"verdadero", "falso"},
                                                                     {"vero", "falso"},
                                                                     {"waar", "onwaar"},
                                                                     {"verdadeiro", "falso"}};
  text = trimmed(text);
  for (const auto& [yes, no] : words) {
    if (equal_in_any_case(text, yes)) return true;
    if (equal_in_any_case(text, no)) return false;
  }
  return parse_flag(text);
}

}  // namespace

TableReader::TableReader(Table table, const Columns& columns)
    : table_(std::move(table)), constant_name_(columns.constant) {
  if (!table_) throw InputError("a table is needed, with the columns " + joined(columns.required));
  rows_ = rows_of(table_.source(), columns);
  composed_.resize(rows_->header.names.size());
}

bool TableReader::next() {
  if (!rows_->next()) {
    if (rows_read_ == 0) throw InputError(table_.source().name + ": the table has no rows");
    if (!mark_is_certain_ && !ambiguous_mark_error_.empty())
      throw InputError(ambiguous_mark_error_);
    return false;
  }
  if (++rows_read_ > most_rows) fail(fmt::format("the limit is {} rows", most_rows));
  check_width();
  if (header().constant != Header::absent) check_constant();
  return true;
}

void TableReader::check_constant() {
  const std::string_view text = rows_->cells[header().constant].text;
  if (rows_read_ == 1) constant_ = text;
  if (text == constant_) return;
  fail(fmt::format(
      "{} is '{}' here and '{}' above, so the file holds several models; keep the rows of one",
      constant_name_, excerpt(text), excerpt(constant_)));
}

void TableReader::check_width() const {
  const Header& header = rows_->header;
  const std::vector<Cell>& cells = rows_->cells;
  const auto refuse = [&](std::string_view advice) {
    const std::string expected =
        header.fewest_cells == header.most_cells
            ? std::to_string(header.most_cells)
            : fmt::format("{} to {}", header.fewest_cells, header.most_cells);
    std::vector<std::string> names;
    for (std::size_t column = 0; column < header.names.size(); ++column) {
      if (header.positions[column] != Header::absent) names.push_back(header.names[column]);
    }
    fail(fmt::format("the row has {} cell{}, not {} ({}){}", cells.size(),
                     cells.size() == 1 ? "" : "s", expected, excerpt(joined(names)), advice));
  };
  if (cells.size() < header.fewest_cells) {
    const bool unsplit = cells.size() == 1 && !cells[0].text.empty();
    refuse(unsplit ? fmt::format("; it reads '{}'", excerpt(cells[0].text)) : "");
  }

  for (const std::size_t i : header.nameless) {
    if (i >= cells.size() || cells[i].empty()) continue;
    fail(fmt::format("column {} holds '{}', but has no name in the header", i + 1,
                     excerpt(cells[i].text)));
  }
  for (std::size_t i = header.most_cells; i < cells.size(); ++i) {
    if (cells[i].empty()) continue;
    const bool split_at_commas = rows_->delimiter == ',' && cells[i].number == nullptr;
    refuse(split_at_commas ? "; write decimals with a point, and quote a name with a comma" : "");
  }
}

bool TableReader::has(std::size_t column) const {
  const std::size_t position = rows_->header.positions[column];
  return position < rows_->cells.size() && !rows_->cells[position].empty();
}

const Cell& TableReader::cell(std::size_t column) const {
  if (!has(column)) fail(rows_->header.names[column] + " is empty");
  return rows_->cells[rows_->header.positions[column]];
}

Label TableReader::label(std::size_t column) {
  Label given = label_as_written(column);
  if (!is_surely_composed(given.text)) given.text = composed_[column] = composed(given.text);
  return given;
}

Label TableReader::label_as_written(std::size_t column) {
  const Cell& given = cell(column);
  if (given.number != nullptr) {
    const double value = *given.number;
    if (std::abs(value) <= largest_exact_integer && value == std::floor(value)) {
      return {.number = static_cast<Count>(value)};
    }
    fail_cell(column, "is not a whole number");
  }
  const std::string_view text = given.text;
  if (text[0] == '\'') return {.text = without_formula_guard(text)};
  if (!given.quoted && marks_missing_value(text)) {
    fail_cell(column, "marks a missing value; if it is a name, put it in quotes");
  }
  const char mark = rows_->delimiter != ',' && has_mark(text, ',') ? ',' : '.';
  const auto number =
      mark == ',' ? parse_whole_label(in_standard_spelling(text)) : parse_whole_label(text);
  if (!number || !has_mark(text, mark)) return {text, number};
  if (may_group_thousands(text, mark)) note_decimal_mark(column, mark);
  return {text,
          std::abs(static_cast<double>(*number)) < largest_exact_integer ? number : std::nullopt};
}

double TableReader::real(std::size_t column) {
  const std::optional<double> value = parse_number(column);
  if (!value) {
    fail_cell(column, fmt::format("is not a number{}", advice_for_non_number(cell(column).text)));
  }
  if (!std::isfinite(*value)) fail_cell(column, "is not a finite number");
  return *value;
}

double TableReader::probability(std::size_t column) {
  const double value = real(column);
  if (value < 0) fail(fmt::format("probability {} is negative", value));
  return value;
}

double TableReader::reward(std::size_t column) {
  const bool cost = header().reads_cost;
  std::optional<double> value = parse_number(column);
  if (value == (cost ? infinity : -infinity)) return -infinity;
  if (!value || !std::isfinite(*value)) value = real(column);  // This refuses it, with the cause.
  return cost ? 0 - *value : *value;
}

bool TableReader::flag(std::size_t column) {
  const std::string_view text = cell(column).text;
  if (const auto value = parse_flag(text)) return *value;
  if (const auto value = parse_flag_word(text)) return *value;
  const std::optional<double> number = parse_number(column);
  if (number != 0.0 && number != 1.0) fail_cell(column, "is neither true nor false, nor 1 nor 0");
  return number == 1.0;
}

std::optional<double> TableReader::parse_number(std::size_t column) {
  const Cell& given = cell(column);
  if (given.number != nullptr) return *given.number;
  const char mark = has_mark(given.text, ',') ? ',' : '.';
  std::optional<double> value = mark == '.' ? parse_real(given.text) : std::nullopt;
  if (!value) value = parse_real(in_standard_spelling(given.text));
  const bool as_before = mark_is_certain_ && mark == decimal_mark_;
  if (value && !as_before && has_mark(given.text, mark)) note_decimal_mark(column, mark);
  return value;
}

void TableReader::note_decimal_mark(std::size_t column, char mark) {
  if (decimal_mark_ != 0 && mark != decimal_mark_) {
    fail_cell(column, fmt::format("has a '{}' where numbers above have a '{}'; use one decimal "
                                  "mark, and no thousands separators",
                                  mark, decimal_mark_));
  }
  decimal_mark_ = mark;
  const std::string_view text = cell(column).text;
  const char usual = rows_->delimiter == ';' ? ',' : '.';
  if (mark == usual || !may_group_thousands(trimmed(text), mark)) {
    mark_is_certain_ = true;
  } else if (ambiguous_mark_error_.empty()) {
    ambiguous_mark_error_ = fmt::format(
        "{}: {} '{}' is ambiguous, as '{}' may mark decimals or thousands; write decimals with "
        "'{}', and no thousands separators",
        place(), rows_->header.names[column], text, mark, usual);
  }
}

void TableReader::fail(std::string_view cause) const {
  throw InputError(fmt::format("{}: {}", place(), cause));
}

void TableReader::fail_cell(std::size_t column, std::string_view cause) const {
  const Cell& given = cell(column);
  const std::string shown = given.number ? fmt::format("{}", *given.number) : excerpt(given.text);
  fail(fmt::format("{} '{}' {}", rows_->header.names[column], shown, cause));
}

std::string place_of_row(const Table& table, const Columns& columns, std::size_t row) {
  const auto rows = rows_of(table.source(), columns);
  for (std::size_t passed = 0; passed <= row; ++passed) rows->next();
  return rows->place();
}

}  // namespace qtarget::detail
