#include "io/csv_splitter.hpp"

#include "io/text.hpp"

namespace qtarget::detail {
namespace {

/// Bounds the memory that one row can take, for example in a file that has no line breaks.
constexpr std::size_t most_cells = 1'000'000;

bool ends_line(char c) { return c == '\n' || c == '\r'; }

}  // namespace

bool CsvSplitter::next(std::vector<Cell>& cells) {
  cells.clear();
  unescaped_.clear();
  fault_ = {};
  if (rest_.empty()) return false;
  line_ = next_line_;
  while (true) {
    skip_blanks();
    Cell& cell = cells.emplace_back();
    cell.quoted = rest_.starts_with('"');
    cell.text = cell.quoted ? quoted_cell() : plain_cell();
    if (cells.size() > most_cells) fault_ = "the row has more cells than the limit of 1000000";
    if (rest_.empty() || !fault_.empty()) return true;
    if (ends_line(rest_[0])) break;
    rest_.remove_prefix(1);
  }
  rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : 1);
  ++next_line_;
  return true;
}

void CsvSplitter::skip_blanks() {
  while (rest_.starts_with(' ') || (rest_.starts_with('\t') && delimiter_ != '\t')) {
    rest_.remove_prefix(1);
  }
}

bool CsvSplitter::ends_cell(char c) const {
  return c == delimiter_ || (is_control(c) && (ends_line(c) || (c == '\t' && delimiter_ == ' ')));
}

std::string_view CsvSplitter::plain_cell() {
  std::size_t size = 0;
  while (size < rest_.size() && !ends_cell(rest_[size])) ++size;
  const std::string_view text = rest_.substr(0, size);
  rest_.remove_prefix(size);
  return trimmed(text);
}

std::string_view CsvSplitter::quoted_cell() {
  std::size_t end = rest_.find('"', 1);
  while (end != rest_.npos && rest_.substr(end + 1).starts_with('"'))
    end = rest_.find('"', end + 2);
  if (end == rest_.npos) {
    fault_ = "a quote opens in this row and is never closed";
    return {};
  }
  const std::string_view text = rest_.substr(1, end - 1);
  rest_.remove_prefix(end + 1);
  next_line_ += line_after(text) - 1;
  if (delimiter_ != ' ') skip_blanks();
  if (!rest_.empty() && !ends_cell(rest_[0])) {
    fault_ = "text follows a closing quote; close every quote, and double those inside a cell";
  }
  if (text.find('"') == text.npos) return text;
  std::string& single = unescaped_.emplace_front();
  for (std::size_t i = 0; i < text.size(); i += text[i] == '"' ? 2 : 1) single += text[i];
  return single;
}

}  // namespace qtarget::detail
