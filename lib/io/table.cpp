// Implements Table, which holds rows in the form in which they were given, and converts between a
// Table and a config's value.
#include "qtarget/table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/csv_writer.hpp"
#include "io/files.hpp"
#include "io/table_source.hpp"
#include "io/unicode.hpp"
#include "qtarget/error.hpp"

namespace qtarget {
namespace {

using detail::Node;
using detail::NumberRows;

constexpr double largest_table_bytes = 8.0 * (1 << 30);
/// A program's table with more cells than this is stored as a CSV file beside the resolved config,
/// which then stays small enough to read.
constexpr std::size_t most_inline_cells = 10'000;

Table make_table(std::string name, decltype(detail::TableSource::content) content) {
  return Table(std::make_shared<const detail::TableSource>(
      detail::TableSource{std::move(name), std::move(content)}));
}

Node as_list(const NumberRows& numbers) {
  Node rows = Node::list();
  for (std::size_t k = 0; const std::size_t end : numbers.ends) {
    Node& row = rows.items.emplace_back(Node::list());
    while (k < end) row.items.push_back(Node::number(numbers.cells[k++]));
  }
  return rows;
}

std::string as_csv(const NumberRows& numbers) {
  detail::CsvWriter csv;
  for (std::size_t k = 0; const std::size_t end : numbers.ends) {
    while (k < end) csv.number(numbers.cells[k++]);
    csv.end_row();
  }
  return csv.finish().insert(0, detail::headerless_mark);
}

bool same_cells(const Node& a, const Node& b) {
  if (!a.is_list() || !b.is_list()) {
    return a.kind == b.kind && a.text == b.text &&
           std::equal(a.items.begin(), a.items.end(), b.items.begin(), b.items.end(), same_cells);
  }
  if (a.length() != b.length()) return false;
  for (std::size_t i = 0; i < a.length(); ++i) {
    if (!same_cells(a.item(i), b.item(i))) return false;
  }
  return true;
}

/// Finds the file that a config names. A config written on Windows may separate its folders with
/// backslashes, and a file that was copied from macOS may have the accents of its name in another
/// Unicode form.
std::filesystem::path locate(const std::string& name, const std::filesystem::path& folder) {
  std::string slashed = name;
  std::replace(slashed.begin(), slashed.end(), '\\', '/');
  for (const auto& form : {name, slashed, detail::composed(slashed), detail::decomposed(slashed)}) {
    if (std::error_code ignored; std::filesystem::exists(folder / form, ignored)) {
      return folder / form;
    }
  }
  return folder / slashed;
}

}  // namespace

Table Table::from_file(const std::filesystem::path& path) {
  return from_csv(path.string(), detail::read_file(path, largest_table_bytes));
}

Table Table::from_csv(std::string name, std::string bytes) {
  return make_table(std::move(name), std::move(bytes));
}

Table Table::from_rows(const std::vector<std::vector<double>>& rows) {
  NumberRows numbers;
  numbers.ends.reserve(rows.size());
  for (const std::vector<double>& row : rows) {
    numbers.cells.insert(numbers.cells.end(), row.begin(), row.end());
    numbers.ends.push_back(numbers.cells.size());
  }
  return make_table("table", std::move(numbers));
}

Table Table::from_rows(std::vector<double> cells, std::size_t columns) {
  if (columns == 0 || cells.size() % columns != 0) {
    throw InputError(fmt::format("table: {} cells do not fill rows of {}", cells.size(), columns));
  }
  std::vector<std::size_t> ends(cells.size() / columns);
  for (std::size_t row = 0; row < ends.size(); ++row) ends[row] = (row + 1) * columns;
  return make_table("table", NumberRows{std::move(cells), std::move(ends)});
}

bool Table::operator==(const Table& other) const {
  if (source_ == other.source_) return true;
  if (!source_ || !other.source_) return false;
  const auto* ours = std::get_if<std::string>(&source_->content);
  const auto* theirs = std::get_if<std::string>(&other.source_->content);
  if (ours != nullptr && theirs != nullptr) return *ours == *theirs;
  const auto a = detail::stored_form(*this), b = detail::stored_form(other);
  if (a.index() != b.index()) return false;
  if (const auto* rows = std::get_if<Node>(&a)) return same_cells(*rows, std::get<Node>(b));
  return std::get<std::string>(a) == std::get<std::string>(b);
}

Table detail::table_from(const Node& node, const std::filesystem::path& folder) {
  if (node.kind == Node::Kind::table) return node.table;
  if (node.is_list()) return make_table(node.place.text(), node);
  if (node.kind != Node::Kind::scalar || node.text.empty()) {
    throw InputError(node.place.text() + ": a table is a list of rows or the name of a CSV file");
  }
  try {
    return Table::from_file(locate(node.text, folder));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", node.place.text(), error.what()));
  }
}

std::variant<Node, std::string> detail::stored_form(const Table& table) {
  const auto& content = table.source().content;
  if (const auto* bytes = std::get_if<std::string>(&content)) return *bytes;
  if (const auto* rows = std::get_if<Node>(&content)) return *rows;
  const auto& numbers = std::get<NumberRows>(content);
  if (numbers.cells.size() <= most_inline_cells) return as_list(numbers);
  return as_csv(numbers);
}

}  // namespace qtarget
