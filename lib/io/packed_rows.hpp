// Stores a long list of rows from a config compactly. As Nodes, each cell would take about 150
// bytes. Here it takes 8 bytes and its text, and still knows its line.
#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <string>

#include "io/node.hpp"

namespace qtarget::detail {

/// The sizes of the fields suffice for the largest config that is allowed.
class PackedRows {
 public:
  /// Whether the node is a list of scalars and nulls.
  static bool is_row(const Node& node);

  /// Appends a row. All the rows and their cells must have the same origin.
  void add(const Node& row);

  std::size_t size() const { return rows_.size(); }
  /// The row as it was added, with the places of its cells.
  Node row(std::size_t number) const;

 private:
  struct PackedCell {
    std::uint32_t text_end;  ///< Where its text ends in `text_`.
    std::uint32_t line : 30;
    std::uint32_t null : 1;
    std::uint32_t quoted : 1;
  };
  struct PackedRow {
    std::uint32_t cells_end;  ///< Where its cells end in `cells_`.
    int line;
  };

  std::shared_ptr<const std::string> origin_;
  std::string text_;
  // A deque grows without copying, so these are never in memory twice.
  std::deque<PackedCell> cells_;
  std::deque<PackedRow> rows_;
};

/// Calls `visit` on each item of a list, a map or packed rows.
template <class Visit>
void for_each_item(const Node& node, const Visit& visit) {
  for (const Node& item : node.items) visit(item);
  for (std::size_t i = 0; node.rows && i < node.rows->size(); ++i) visit(node.rows->row(i));
}

}  // namespace qtarget::detail
