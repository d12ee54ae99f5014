#include "io/packed_rows.hpp"

#include <algorithm>

namespace qtarget::detail {

bool PackedRows::is_row(const Node& node) {
  return node.kind == Node::Kind::list &&
         std::all_of(node.items.begin(), node.items.end(), [](const Node& cell) {
           return cell.kind == Node::Kind::scalar || cell.kind == Node::Kind::null;
         });
}

void PackedRows::add(const Node& row) {
  origin_ = row.place.origin;
  for (const Node& cell : row.items) {
    text_ += cell.text;
    cells_.push_back({.text_end = static_cast<std::uint32_t>(text_.size()),
                      .line = static_cast<std::uint32_t>(cell.place.line),
                      .null = cell.kind == Node::Kind::null,
                      .quoted = cell.quoted});
  }
  rows_.push_back({static_cast<std::uint32_t>(cells_.size()), row.place.line});
}

Node PackedRows::row(std::size_t number) const {
  const std::size_t first = number == 0 ? 0 : rows_[number - 1].cells_end;
  const auto [end, line] = rows_[number];
  Node list{.kind = Node::Kind::list, .place = {origin_, line}};
  list.items.reserve(end - first);
  std::size_t text_begin = first == 0 ? 0 : cells_[first - 1].text_end;
  for (std::size_t k = first; k < end; ++k) {
    const PackedCell& cell = cells_[k];
    list.items.push_back({.kind = cell.null ? Node::Kind::null : Node::Kind::scalar,
                          .text = text_.substr(text_begin, cell.text_end - text_begin),
                          .quoted = cell.quoted != 0,
                          .place = {origin_, static_cast<int>(cell.line)}});
    text_begin = cell.text_end;
  }
  return list;
}

}  // namespace qtarget::detail
