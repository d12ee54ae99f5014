// The contents of a Table, which the public header keeps opaque.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "io/node.hpp"

namespace qtarget::detail {

/// Rows that a program gave as numbers.
struct NumberRows {
  std::vector<double> cells;
  std::vector<std::size_t> ends;  ///< Where in `cells` each row ends.
};

/// What a Table holds: a CSV file's bytes as they were read, a config's list of rows, or numbers.
struct TableSource {
  std::string name;  ///< For messages.
  std::variant<std::string, Node, NumberRows> content;
};

/// The first line of a CSV file that stores NumberRows. Such a file cannot have a header, because a
/// Table does not know the names of its columns: only the option that receives it does.
inline constexpr std::string_view headerless_mark =
    "# qtarget rows, format 1: the columns are in their documented order\n";

}  // namespace qtarget::detail
