// A table of input data, from a CSV file or from memory, as the value of an option.
#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace qtarget {

namespace detail {
struct TableSource;
}

/// Rows of cells that the user gave. What the columns mean is up to the option that takes it.
/// Copies are cheap.
class Table {
 public:
  Table() = default;  ///< No table was given.
  explicit Table(std::shared_ptr<const detail::TableSource> source) : source_(std::move(source)) {}

  /// A CSV file with a header. It is read at once; throws InputError where that fails.
  static Table from_file(const std::filesystem::path& path);
  /// The bytes of such a file. Messages call it `name`.
  static Table from_csv(std::string name, std::string bytes);
  /// Rows without a header, their columns in the documented order.
  static Table from_rows(const std::vector<std::vector<double>>& rows);
  /// The same from one array, row after row, such as a NumPy matrix. It is moved, not copied.
  static Table from_rows(std::vector<double> cells, std::size_t columns);

  /// Whether both hold the same bytes or the same rows, whatever they are called.
  bool operator==(const Table& other) const;
  explicit operator bool() const { return source_ != nullptr; }
  const detail::TableSource& source() const { return *source_; }

 private:
  std::shared_ptr<const detail::TableSource> source_;
};

}  // namespace qtarget
