#include "results/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <sstream>

namespace qtarget::detail {
namespace {

constexpr std::size_t gap = 2;

/// A name or a label may hold control characters, which a terminal would obey.
std::string printable(std::string_view text) {
  std::string plain(text);
  std::replace_if(
      plain.begin(), plain.end(), [](unsigned char c) { return c < 0x20 || c == 0x7f; }, ' ');
  return plain;
}

std::string padded(std::string_view text, std::size_t width, bool right) {
  const std::string padding(width - std::min(width, display_width(text)), ' ');
  return right ? padding + printable(text) : printable(text) + padding;
}

std::string finish_line(std::string line) {
  line.erase(line.find_last_not_of(' ') + 1);
  return line + "\n";
}

std::string rule(std::string_view title, std::size_t width) {
  std::string text = title.empty() ? "" : std::string(title) + " ";
  for (auto used = display_width(text); used < width; ++used) text += title.empty() ? " " : "─";
  return text;
}

std::size_t width_of(const Column& column) {
  std::size_t width = display_width(column.heading);
  for (const std::string& cell : column.cells) width = std::max(width, display_width(cell));
  return width;
}

std::size_t room_for_names(const std::vector<Column>& columns) {
  std::size_t used = 0;
  for (std::size_t c = 1; c < columns.size(); ++c) used += gap + width_of(columns[c]);
  return page_width - std::min(page_width, used);
}

/// Drops droppable columns, from the left, until the names fit, and gives the widths of the rest.
std::vector<std::size_t> fit_to_page(std::vector<Column>& columns) {
  const std::size_t names = width_of(columns[0]);
  for (auto column = columns.begin(); column != columns.end();) {
    column =
        column->droppable && room_for_names(columns) < names ? columns.erase(column) : column + 1;
  }
  std::vector<std::size_t> widths;
  for (const Column& column : columns) widths.push_back(width_of(column));
  widths[0] = std::max(display_width(columns[0].heading), std::min(names, room_for_names(columns)));
  return widths;
}

std::string group_line(const std::vector<Column>& columns, const std::vector<std::size_t>& widths) {
  std::string line;
  for (std::size_t c = 0; c < columns.size();) {
    const std::string& group = columns[c].group;
    std::size_t span = 0;
    for (; c < columns.size() && columns[c].group == group; ++c) span += widths[c] + gap;
    line += rule(group, span - gap) + std::string(gap, ' ');
  }
  return line.find_first_not_of(' ') == std::string::npos ? "" : finish_line(line);
}

template <class Cell>
std::string row_line(const std::vector<Column>& columns, const std::vector<std::size_t>& widths,
                     const Cell& cell_of) {
  const std::string name = cell_of(columns[0]);
  std::string line = display_width(name) > widths[0]
                         ? wrapped("", name) + std::string(widths[0], ' ')
                         : padded(name, widths[0], false);
  for (std::size_t c = 1; c < columns.size(); ++c) {
    const std::string cell = cell_of(columns[c]);
    line +=
        std::string(gap, ' ') + padded(cell.empty() ? "–" : cell, widths[c], columns[c].numeric);
  }
  return finish_line(line);
}

/// Columns with the same heading share an entry. Each line of a meaning starts a line of the key.
std::string column_key(const std::vector<Column>& columns) {
  constexpr std::size_t heading_width = 10;
  std::string key;
  std::set<std::string> explained;
  for (const Column& column : columns) {
    if (column.meaning.empty() || !explained.insert(column.heading).second) continue;
    std::string heading = column.heading;
    std::istringstream lines(column.meaning);
    for (std::string line; std::getline(lines, line); heading.clear()) {
      key += wrapped("  " + padded(heading, heading_width, false) + " ", line);
    }
  }
  return key.empty() ? "" : "\n" + key;
}

/// The table without its key. The columns that do not fit are removed from `columns`.
std::string table_lines(std::vector<Column>& columns) {
  const auto widths = fit_to_page(columns);
  std::string text = group_line(columns, widths);
  text += row_line(columns, widths, [](const Column& column) { return column.heading; });
  for (std::size_t row = 0; row < columns[0].cells.size(); ++row) {
    text += row_line(columns, widths, [&](const Column& column) { return column.cells[row]; });
  }
  return text;
}

}  // namespace

std::size_t display_width(std::string_view text) {
  // Counts the first byte of each UTF-8 character, except for combining accents such as the bar of
  // θ̄, which begin with 0xcc and take no room.
  return static_cast<std::size_t>(std::count_if(
      text.begin(), text.end(), [](unsigned char c) { return (c & 0xc0) != 0x80 && c != 0xcc; }));
}

std::string wrapped(std::string_view lead, std::string_view text) {
  const std::size_t indent = display_width(lead);
  std::string lines = printable(lead);
  std::size_t used = indent;
  while (!text.empty()) {
    const std::string_view word = text.substr(0, text.find(' '));
    text.remove_prefix(std::min(text.size(), word.size() + 1));
    if (used > indent && used + 1 + display_width(word) > page_width) {
      lines += "\n" + std::string(indent, ' ');
      used = indent;
    }
    const std::string piece = (used > indent ? " " : "") + printable(word);
    lines += piece;
    used += display_width(piece);
  }
  return finish_line(lines);
}

std::string format_number(double value) {
  if (std::isnan(value)) return "";
  const double size = std::abs(value);
  if (size == 0) return "0";
  // Outside this range, fixed notation would be too wide for a column.
  constexpr double smallest_fixed = 1e-3, largest_fixed = 1e6;
  if (size < smallest_fixed || size >= largest_fixed) return fmt::format("{:.1e}", value);
  const int decimals = 3 - static_cast<int>(std::floor(std::log10(size)));
  return fmt::format("{:.{}f}", value, std::clamp(decimals, 0, 5));
}

std::string format_interval(double low, double high) {
  if (std::isnan(low) || std::isnan(high)) return "";
  return format_number(low) + " to " + format_number(high);
}

std::string format_share(double share) {
  if (std::isnan(share)) return "";
  const double percent = 100 * share;
  if (percent > 0 && percent < 1) return "<1%";
  return percent > 99 && percent < 100 ? ">99%" : fmt::format("{:.0f}%", percent);
}

std::string format_count(long long count) {
  std::string digits = std::to_string(count);
  for (auto at = std::ssize(digits) - 3; at > (count < 0 ? 1 : 0); at -= 3) {
    digits.insert(static_cast<std::size_t>(at), ",");
  }
  return digits;
}

std::string format_samples(double samples) {
  if (!std::isfinite(samples)) return "";
  // From here on, a count would be too wide for a column.
  constexpr double largest_count = 1e9;
  if (samples >= largest_count) return fmt::format("{:.1e}", samples);
  const double unit = std::pow(10, std::max(0.0, std::floor(std::log10(samples)) - 2));
  return format_count(std::llround(std::round(samples / unit) * unit));
}

std::string listed(std::vector<std::string> names) {
  if (names.size() > 3) {
    names[2] = fmt::format("{} others", names.size() - 2);
    names.resize(3);
  }
  std::string text;
  for (std::size_t k = 0; k < names.size(); ++k) {
    text += (k == 0 ? "" : k + 1 == names.size() ? " and " : ", ") + names[k];
  }
  return text;
}

std::string named_among(std::vector<std::string> names, std::size_t agents) {
  return names.size() == agents && agents > 1 ? "every agent" : listed(std::move(names));
}

void remove_empty(std::vector<Column>& columns) {
  std::erase_if(columns, [](const Column& column) {
    return std::all_of(column.cells.begin(), column.cells.end(),
                       [](const std::string& cell) { return cell.empty(); });
  });
}

std::string format_table(std::vector<Column> columns) {
  remove_empty(columns);
  if (columns.empty()) return "";
  const std::string text = table_lines(columns);
  return text + column_key(columns);
}

std::string format_tables(std::vector<std::vector<Column>> tables) {
  std::string text;
  std::vector<Column> shown;
  for (std::vector<Column>& columns : tables) {
    remove_empty(columns);
    if (columns.size() < 2) continue;
    text += (text.empty() ? "" : "\n") + table_lines(columns);
    shown.insert(shown.end(), columns.begin(), columns.end());
  }
  return text + column_key(shown);
}

}  // namespace qtarget::detail
