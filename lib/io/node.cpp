#include "io/node.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "io/packed_rows.hpp"
#include "io/scalars.hpp"

namespace qtarget::detail {
namespace {

Node scalar(std::string text, bool quoted = false) {
  return {.kind = Node::Kind::scalar, .text = std::move(text), .quoted = quoted};
}

}  // namespace

std::string Place::text() const {
  if (origin == nullptr) return "config";
  return line > 0 ? fmt::format("{}:{}", *origin, line) : *origin;
}

Node Node::number(double value) {
  if (std::isnan(value)) return scalar(".nan");
  if (std::isinf(value)) return scalar(value > 0 ? ".inf" : "-.inf");
  return scalar(with_decimal_point(fmt::format("{}", value)));
}

Node Node::count(Count value) { return scalar(std::to_string(value)); }
Node Node::flag(bool value) { return scalar(value ? "true" : "false"); }
Node Node::string(std::string text) { return scalar(std::move(text), true); }
Node Node::list(std::vector<Node> items) { return {.kind = Kind::list, .items = std::move(items)}; }
Node Node::map() { return {.kind = Kind::map}; }

std::size_t Node::length() const { return rows ? rows->size() : items.size(); }

Node Node::item(std::size_t number) const { return rows ? rows->row(number) : items[number]; }

void Node::unpack() {
  if (kind != Kind::packed_rows) return;
  items.reserve(rows->size());
  for (std::size_t i = 0; i < rows->size(); ++i) items.push_back(rows->row(i));
  kind = Kind::list;
  rows.reset();
}

const Node* Node::find(std::string_view key) const {
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (keys[i] == key) return &items[i];
  }
  return nullptr;
}

void Node::erase(std::string_view key) {
  const Node* item = find(key);
  if (item == nullptr) return;
  const auto position = item - items.data();
  keys.erase(keys.begin() + position);
  items.erase(items.begin() + position);
}

Node& Node::set(std::string key, Node value) {
  if (kind == Kind::null) kind = Kind::map;
  if (const Node* item = find(key)) return items[item - items.data()] = std::move(value);
  keys.push_back(std::move(key));
  return items.emplace_back(std::move(value));
}

}  // namespace qtarget::detail
