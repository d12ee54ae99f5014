#include "io/row_source.hpp"

#include <fmt/format.h>

#include "core/suggest.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

/// A config's list of rows. The first may be a header.
class ListedRows : public RowSource {
 public:
  ListedRows(const Node& list, const Columns& columns)
      : list_(list), column_order_(joined(columns.required)) {
    if (!ListedRows::next()) return;
    if (required_among(cells, columns, NameMatcher(columns)) == columns.required.size() ||
        (columns.renamed && cells.size() >= columns.required.size() && !has_number(cells))) {
      header = Header::named(*this, columns);
    } else {
      header = Header::in_order(columns, cells.size());
      rows_read_ = 0;
    }
  }

  bool next() override {
    if (rows_read_ == list_.length()) return false;
    row_ = list_.item(rows_read_++);
    if (row_.kind != Node::Kind::list) refuse_shape();
    cells.clear();
    for (const Node& item : row_.items) {
      if (item.kind != Node::Kind::scalar && item.kind != Node::Kind::null) refuse_shape();
      cells.push_back({.text = item.text, .quoted = true});
    }
    return true;
  }

  std::string place() const override {
    const Place& written = row_.place;
    return written.line > 0 ? written.text()
                            : fmt::format("{}, row {}", written.text(), rows_read_);
  }

 private:
  [[noreturn]] void refuse_shape() const {
    throw InputError(fmt::format("{}: a row is a list of plain values that begins [{}]",
                                 ListedRows::place(), column_order_));
  }

  const Node& list_;
  Node row_;  ///< The current row, into which `cells` point.
  std::string column_order_;
  std::size_t rows_read_ = 0;
};

class NumericRows : public RowSource {
 public:
  NumericRows(const std::string& name, const NumberRows& numbers, const Columns& columns)
      : name_(name), numbers_(numbers) {
    header = Header::in_order(columns, numbers.ends.empty() ? 0 : numbers.ends[0]);
  }

  bool next() override {
    if (rows_read_ == numbers_.ends.size()) return false;
    const std::size_t first = rows_read_ == 0 ? 0 : numbers_.ends[rows_read_ - 1];
    cells.resize(numbers_.ends[rows_read_++] - first);
    for (std::size_t i = 0; i < cells.size(); ++i) cells[i].number = &numbers_.cells[first + i];
    return true;
  }

  std::string place() const override { return fmt::format("{}, row {}", name_, rows_read_); }

 private:
  const std::string& name_;
  const NumberRows& numbers_;
  std::size_t rows_read_ = 0;
};

}  // namespace

std::unique_ptr<RowSource> rows_of(const TableSource& source, const Columns& columns) {
  if (const auto* bytes = std::get_if<std::string>(&source.content)) {
    return csv_rows(source.name, *bytes, columns);
  }
  if (const auto* list = std::get_if<Node>(&source.content)) {
    return std::make_unique<ListedRows>(*list, columns);
  }
  return std::make_unique<NumericRows>(source.name, std::get<NumberRows>(source.content), columns);
}

}  // namespace qtarget::detail
