// Reads the rows of a CSV file as spreadsheets, R, pandas and NumPy write it. The delimiter and the
// header are found together: they are the delimiter and the line near the top that give the names
// of the required columns. Nothing is guessed from the frequencies of characters.
#include <fmt/format.h>

#include <algorithm>

#include "core/suggest.hpp"
#include "io/row_source.hpp"
#include "io/scalars.hpp"
#include "io/text.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

constexpr std::string_view delimiters = ",;\t| ";
/// The header is looked for within this many lines and bytes of the top. That leaves room for
/// titles and comments, and refuses a large file without a header quickly.
constexpr std::size_t lines_searched = 100;
constexpr std::size_t bytes_searched = 16 << 20;

bool all_empty(std::span<const Cell> cells) {
  return std::all_of(cells.begin(), cells.end(), [](const Cell& cell) { return cell.empty(); });
}

/// A line that may be the header.
struct HeaderCandidate {
  /// The text from the start of this line to the end of the file.
  std::string_view text{};
  std::size_t line = 0;
  char delimiter = ',';
  /// Whether the line begins with a comment sign, as the header of numpy.savetxt does.
  bool commented = false;
  /// How many of the required columns it names.
  std::size_t matches = 0;
  /// Whether it names them all, or else has the shape of a header whose names are not understood.
  bool convincing = false;
};

/// The lines near the top that hold more than delimiters.
std::vector<HeaderCandidate> top_lines(std::string_view text) {
  std::vector<HeaderCandidate> lines;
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

/// Whether the next row has as many cells as `names`, and a number among them.
bool heads_a_row(const std::vector<Cell>& names, CsvSplitter rest) {
  std::vector<Cell> row;
  return names.size() > 1 && rest.next(row) && row.size() == names.size() && has_number(row);
}

/// Finds the first line that names the most required columns. A title may name them too, in a
/// sentence, and would then look like a header that is split at spaces. So the space is the last
/// delimiter to be tried, and it is tried from the bottom line upwards.
HeaderCandidate find_header(const std::vector<HeaderCandidate>& lines, const Columns& columns) {
  HeaderCandidate best;
  std::vector<Cell> cells;
  const NameMatcher match(columns);
  const auto consider = [&](HeaderCandidate line, char delimiter) {
    if (best.matches == columns.required.size()) return;
    CsvSplitter splitter(line.text.substr(0, bytes_searched), delimiter);
    splitter.next(cells);
    line.delimiter = delimiter;
    line.matches = required_among(cells, columns, match);
    const bool complete = line.matches == columns.required.size();
    // A row may have a state called s, or an action called a.
    if (!complete && columns.renamed && has_number(cells)) return;
    line.convincing = complete || (columns.renamed && heads_a_row(cells, splitter));
    if (std::pair(line.convincing, line.matches) > std::pair(best.convincing, best.matches)) {
      best = line;
    }
  };
  for (const HeaderCandidate& line : lines) {
    for (const char delimiter : delimiters.substr(0, delimiters.find(' ')))
      consider(line, delimiter);
  }
  for (auto line = lines.rbegin(); line != lines.rend(); ++line) consider(*line, ' ');
  return best;
}

class CsvRows : public RowSource {
 public:
  CsvRows(const std::string& name, std::string_view bytes, const Columns& columns) : name_(name) {
    const std::string_view text = decode(bytes, name, converted_);
    if (text.starts_with(headerless_mark)) {
      splitter_ = CsvSplitter(text.substr(headerless_mark.size()), ',', 2);
      header = Header::in_order(columns, first_row(',').size());
      return;
    }
    const std::vector<HeaderCandidate> lines = top_lines(text);
    const HeaderCandidate found = find_header(lines, columns);
    if (found.matches == 0 && !found.convincing) {
      throw InputError(fmt::format("{}: {}; it must begin with a line that names the columns {}",
                                   name, lines.empty() ? "is empty" : "has no header",
                                   joined(columns.required)));
    }
    read_header(found, columns);
    for (const HeaderCandidate& line : lines) {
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

  /// Looks ahead at the next row. Use only the number of its cells, and whether they are empty or
  /// quoted: their text may belong to a splitter that no longer exists.
  std::vector<Cell> first_row(char split_at) const {
    CsvSplitter ahead(splitter_.rest(), split_at);
    std::vector<Cell> row;
    while (ahead.next(row) && ahead.fault().empty() && all_empty(row)) continue;
    return row;
  }

  void read_header(const HeaderCandidate& found, const Columns& columns) {
    delimiter = found.delimiter;
    splitter_ = CsvSplitter(found.text, delimiter, found.line);
    splitter_.next(cells);
    if (!splitter_.fault().empty()) refuse(splitter_.fault());
    // R's write.table quotes a name before each row, and gives that column no cell in the header.
    const std::vector<Cell> row = first_row(delimiter);
    if (row.size() == cells.size() + 1 && cells[0].quoted && row[0].quoted && !row.back().empty()) {
      cells.insert(cells.begin(), Cell{});
    }
    header = Header::named(*this, columns);
    for (std::size_t column = 0; column < columns.required.size(); ++column) {
      header_cells_.emplace_back(cells[header.positions[column]].text);
    }
  }

  /// Refuses a line above the header that looks like data. Sorting a spreadsheet can move its
  /// header down among the rows, and the rows above it would otherwise be skipped as titles.
  void refuse_if_row(const HeaderCandidate& line, const Columns& columns) const {
    CsvSplitter above(line.text.substr(0, bytes_searched), delimiter);
    std::vector<Cell> row;
    if (!above.next(row) || row.size() != header.most_cells) return;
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

  /// Switches to the delimiter of the rows if the header has another. numpy.savetxt copies the
  /// header as it is given, whatever it puts between the numbers.
  void adopt_delimiter_of_rows() {
    if (first_row(delimiter).size() != 1) return;
    for (const char other : delimiters) {
      if (first_row(other).size() != header.most_cells) continue;
      delimiter = other;
      splitter_ = CsvSplitter(splitter_.rest(), other, splitter_.next_line());
      return;
    }
  }

  /// A state may be called #1. So a line with enough cells for a row counts as a comment only if a
  /// space follows its '#'.
  bool is_comment() const {
    const Cell& first = cells[0];
    if (first.quoted || !first.text.starts_with('#') || !splitter_.fault().empty()) return false;
    return first.text.starts_with("# ") || (first.text == "#" && delimiter == ' ') ||
           cells.size() < header.fewest_cells;
  }

  /// Whether this row is the header again, as happens where several logs were concatenated.
  bool repeats_header() const {
    if (header_cells_.empty() || cells.size() < header.fewest_cells) return false;
    for (std::size_t column = 0; column < header_cells_.size(); ++column) {
      if (cells[header.positions[column]].text != header_cells_[column]) return false;
    }
    // In a table of features, a state may be called "state" and an action "action". Such a row
    // differs from the header in that it ends with a number.
    return !parse_real(cells[header.most_cells - 1].text);
  }

  const std::string& name_;
  std::string converted_;
  CsvSplitter splitter_{{}, ','};
  /// The names of the required columns, exactly as this file's header spells them.
  std::vector<std::string> header_cells_;
};

}  // namespace

HeaderKind header_kind(std::string_view text, const Columns& columns) {
  const HeaderCandidate found = find_header(top_lines(text), columns);
  if (found.matches < columns.required.size()) return HeaderKind::none;
  return found.commented ? HeaderKind::commented : HeaderKind::plain;
}

std::unique_ptr<RowSource> csv_rows(const std::string& name, std::string_view bytes,
                                    const Columns& columns) {
  return std::make_unique<CsvRows>(name, bytes, columns);
}

}  // namespace qtarget::detail
