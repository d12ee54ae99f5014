#pragma once

#include <memory>
#include <string>
#include <vector>

#include "io/header.hpp"
#include "io/table_source.hpp"

namespace qtarget::detail {

/// The rows of a table as cells, wherever they come from. Empty rows and comments are passed over.
class Rows {
 public:
  virtual ~Rows() = default;

  virtual bool next() = 0;
  virtual std::string place() const = 0;  ///< Of the current row, such as "repair.csv:14".

  Header header;
  std::vector<Cell> cells;
  char delimiter = ',';  ///< It tells which decimal mark to expect.
};

/// These stand before the first row, and refer to the source, which must outlive them.
std::unique_ptr<Rows> rows_of(const TableSource& source, const Columns& columns);
std::unique_ptr<Rows> csv_rows(const std::string& name, std::string_view bytes,
                               const Columns& columns);

}  // namespace qtarget::detail
