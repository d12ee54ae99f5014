// A CSV file's dialect is never guessed from statistics: it is the one in which some line near the
// top names the required columns.
#include <fmt/core.h>

#include <algorithm>

#include "core/suggest.hpp"
#include "io/rows.hpp"
#include "io/scalars.hpp"
#include "io/text.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

constexpr std::string_view delimiters = ",;\t| ";
constexpr std::size_t lines_searched = 100;
constexpr std::size_t bytes_searched = 16 << 20;

bool all_empty(std::span<const Cell> cells) {
  return std::all_of(cells.begin(), cells.end(), [](const Cell& cell) { return cell.empty(); });
}

/// A line that may be the header.
struct Candidate {
  std::string_view text{};  ///< From there to the end of the file.
  std::size_t line = 0;
  char delimiter = ',';
  bool commented = false;  ///< It followed a '#', as NumPy writes it.
  std::size_t matches = 0;
};

std::vector<Candidate> top_lines(std::string_view text) {
  std::vector<Candidate> lines;
  const std::size_t size = text.size();
  for (std::size_t line = 1; !text.empty() && lines.size() < lines_searched; ++line) {
    if (size - text.size() > bytes_searched) break;
    const std::size_t end =
        std::min(text.substr(0, bytes_searched).find_first_of("\r\n"), text.size());
    if (text.substr(0, end).find_first_not_of(delimiters) != text.npos) {
      const bool commented = text.starts_with('#') || text.starts_with('%');
      lines.push_back({.text = text.substr(commented), .line = line, .commented = commented});
    }
    text.remove_prefix(end);
    if (!text.empty()) text.remove_prefix(text.starts_with("\r\n") ? 2 : 1);
  }
  return lines;
}

/// The first line that names the most columns. A title may name them too, in a sentence, so spaces
/// are tried last and then the last such line is taken.
Candidate find_header(const std::vector<Candidate>& lines, const Columns& columns) {
  Candidate best;
  std::vector<Cell> cells;
  const auto consider = [&](Candidate line, char delimiter) {
    if (best.matches == columns.required.size()) return;
    CsvSplitter splitter(line.text.substr(0, bytes_searched), delimiter);
    splitter.next(cells);
    line.delimiter = delimiter;
    line.matches = required_among(cells, columns);
    if (line.matches > best.matches) best = line;
  };
  for (const Candidate& line : lines) {
    for (const char delimiter : delimiters.substr(0, delimiters.find(' ')))
      consider(line, delimiter);
  }
  for (auto line = lines.rbegin(); line != lines.rend(); ++line) consider(*line, ' ');
  return best;
}

class CsvRows : public Rows {
 public:
  CsvRows(const std::string& name, std::string_view bytes, const Columns& columns) : name_(name) {
    const std::string_view text = decode(bytes, name, converted_);
    if (text.starts_with(headless_mark)) {
      splitter_ = CsvSplitter(text.substr(headless_mark.size()), ',', 2);
      header = Header::in_order(columns, first_row(',').size());
      return;
    }
    const std::vector<Candidate> lines = top_lines(text);
    const Candidate found = find_header(lines, columns);
    if (found.matches == 0) {
      throw InputError(fmt::format("{}: {}; it must begin with a line that names the columns {}",
                                   name, lines.empty() ? "is empty" : "has no header",
                                   joined(columns.required)));
    }
    read_header(found, columns);
    for (const Candidate& line : lines) {
      if (line.line < found.line && !line.commented) refuse_if_row(line, columns);
    }
    if (found.commented) adopt_delimiter_of_rows();
  }

  bool next() override {
    while (splitter_.next(cells)) {
      if (is_comment()) continue;
      if (!splitter_.fault().empty()) refuse(splitter_.fault());
      if (!all_empty(cells) && !repeats_header()) return true;
    }
    return false;
  }

  std::string place() const override { return fmt::format("{}:{}", name_, splitter_.line()); }

 private:
  [[noreturn]] void refuse(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", CsvRows::place(), cause));
  }

  /// Only its shape may be used: the text of a cell can die with its splitter.
  std::vector<Cell> first_row(char split_at) const {
    CsvSplitter ahead(splitter_.rest(), split_at);
    std::vector<Cell> row;
    while (ahead.next(row) && ahead.fault().empty() && all_empty(row)) continue;
    return row;
  }

  void read_header(const Candidate& found, const Columns& columns) {
    delimiter = found.delimiter;
    splitter_ = CsvSplitter(found.text, delimiter, found.line);
    splitter_.next(cells);
    if (!splitter_.fault().empty()) refuse(splitter_.fault());
    // R's write.table quotes a name before each row, and gives that column no cell in the header.
    const std::vector<Cell> row = first_row(delimiter);
    if (row.size() == cells.size() + 1 && cells[0].quoted && row[0].quoted && !row.back().empty()) {
      cells.insert(cells.begin(), Cell{});
    }
    header = Header::named(cells, columns, CsvRows::place());
    for (std::size_t column = 0; column < columns.required.size(); ++column) {
      spelling_.emplace_back(cells[header.positions[column]].text);
    }
  }

  /// Sorting a sheet can move its header down among the rows, which would then pass for a title.
  void refuse_if_row(const Candidate& line, const Columns& columns) const {
    CsvSplitter above(line.text.substr(0, bytes_searched), delimiter);
    std::vector<Cell> row;
    if (!above.next(row) || row.size() != header.most) return;
    const auto numbers = std::count_if(row.begin(), row.end(), [](const Cell& cell) {
      return parse_real(cell.text.substr(0, cell.text.find(','))).has_value();
    });
    const auto is_filled = [&](std::size_t position) { return !row[position].empty(); };
    const auto required = std::span(header.positions).first(columns.required.size());
    if (numbers > 0 && delimiter != ' ' &&
        std::all_of(required.begin(), required.end(), is_filled)) {
      refuse(fmt::format("line {} looks like a row; move this header above it", line.line));
    }
  }

  /// numpy.savetxt copies the header as it is given, whatever it puts between the numbers.
  void adopt_delimiter_of_rows() {
    if (first_row(delimiter).size() != 1) return;
    for (const char other : delimiters) {
      if (first_row(other).size() != header.most) continue;
      delimiter = other;
      splitter_ = CsvSplitter(splitter_.rest(), other, splitter_.next_line());
      return;
    }
  }

  /// A state may be called #1, so a full row is a comment only with a space after its '#'.
  bool is_comment() const {
    const Cell& first = cells[0];
    if (first.quoted || !first.text.starts_with('#') || !splitter_.fault().empty()) return false;
    return first.text.starts_with("# ") || (first.text == "#" && delimiter == ' ') ||
           cells.size() < header.fewest;
  }

  /// As where logs were joined end to end.
  bool repeats_header() const {
    if (spelling_.empty() || cells.size() < header.fewest) return false;
    for (std::size_t column = 0; column < spelling_.size(); ++column) {
      if (cells[header.positions[column]].text != spelling_[column]) return false;
    }
    // In a table of features, a state may be called "state" and an action "action".
    return !parse_real(cells[header.most - 1].text);
  }

  const std::string& name_;
  std::string converted_;
  CsvSplitter splitter_{{}, ','};
  std::vector<std::string> spelling_;  ///< Of the required columns in the header.
};

}  // namespace

std::unique_ptr<Rows> csv_rows(const std::string& name, std::string_view bytes,
                               const Columns& columns) {
  return std::make_unique<CsvRows>(name, bytes, columns);
}

}  // namespace qtarget::detail
