#include "config/overrides.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "config/values.hpp"
#include "io/scalars.hpp"

namespace qtarget::detail {
namespace {

using Kind = Node::Kind;
using Path = std::span<const std::string>;

std::vector<std::string> split_key(std::string_view key) {
  std::vector<std::string> path(1);
  for (const char c : key) {
    if (c == '.' || c == '[') {
      path.emplace_back();
    } else if (c != ']' && c != ' ') {
      path.back() += c;
    }
  }
  return path;
}

void set_place(Node& node, const Place& place) {
  node.unpack();
  node.place = place;
  for (Node& item : node.items) set_place(item, place);
}

void assign(Node& node, Path path, const Node& value);

void assign_in_list(Node& list, Path path, const Node& value) {
  if (path[0] == "*") {
    for (Node& item : list.items) assign(item, path.subspan(1), value);
    return;
  }
  const auto size = static_cast<Count>(list.items.size());
  const auto number = parse_count(path[0]);
  if (!number || *number < 0 || *number >= size) {
    refuse(
        value, "",
        fmt::format("'{}' is no item of a list of {}; give a number, counted from 0, or * for all",
                    path[0], size));
  }
  if (path.size() == 1 && value.kind == Kind::null) {
    list.items.erase(list.items.begin() + *number);
  } else {
    assign(list.items[static_cast<std::size_t>(*number)], path.subspan(1), value);
  }
}

void assign_in_map(Node& map, Path path, const Node& value) {
  const auto found = std::find(map.keys.begin(), map.keys.end(), path[0]);
  if (value.kind == Kind::null && (path.size() == 1 || found == map.keys.end())) {
    return map.erase(path[0]);
  }
  Node& item = found != map.keys.end()
                   ? map.items[static_cast<std::size_t>(found - map.keys.begin())]
                   : map.set(path[0], {.place = value.place});
  assign(item, path.subspan(1), value);
}

void assign(Node& node, Path path, const Node& value) {
  if (path.empty()) {
    node = value;
  } else if (node.is_list()) {
    node.unpack();
    assign_in_list(node, path, value);
  } else {
    if (node.kind != Kind::map) {
      // A bare name is short for a map with that `type`.
      Node map{.kind = Kind::map, .place = node.place};
      if (node.kind == Kind::scalar) map.set("type", node);
      node = std::move(map);
    }
    assign_in_map(node, path, value);
  }
}

}  // namespace

void list_single_agent(Node& config) {
  const Node* agents = config.find("agents");
  if (agents == nullptr || (agents->kind != Kind::scalar && agents->kind != Kind::map)) return;
  config.set("agents", {.kind = Kind::list, .items = {*agents}, .place = agents->place});
}

void apply_override(Node& config, const std::string& assignment) {
  constexpr std::size_t longest_shown = 80;
  const Place place{
      std::make_shared<const std::string>("--set " + assignment.substr(0, longest_shown))};
  const auto equals = assignment.find('=');
  auto path = split_key(std::string_view(assignment).substr(0, equals));
  // No key of a config is this deep. The limit bounds the recursion of `assign`.
  constexpr std::size_t longest_path = 8;
  if (equals == std::string::npos || equals + 1 == assignment.size() ||
      path.size() > longest_path || std::find(path.begin(), path.end(), "") != path.end()) {
    refuse({.place = place}, "", "write key=value, such as run.seeds=32 or agents.0.alpha=0.1");
  }
  const std::string text = assignment.substr(equals + 1);
  Node value = parse_yaml(text, *place.origin);
  set_place(value, place);
  if (value.kind == Kind::null && text != "null" && text != "~") {
    refuse(value, "", "the value is empty to YAML; put text in quotes, or write null for no value");
  }
  // A run's length is given either in samples or in boundaries, so setting one removes the other.
  if (path.size() == 2 && path[0] == "run" && value.kind != Kind::null &&
      (path[1] == "samples" || path[1] == "boundaries")) {
    const std::string other[] = {"run", path[1] == "samples" ? "boundaries" : "samples"};
    assign(config, other, {.place = place});
  }
  list_single_agent(config);
  // The only agent needs no number: agents.alpha is agents.0.alpha.
  if (const Node* agents = config.find("agents"); path.size() > 1 && path[0] == "agents" &&
                                                  path[1] != "*" && !parse_real(path[1]) &&
                                                  agents != nullptr && agents->items.size() == 1) {
    path.insert(path.begin() + 1, "0");
  }
  assign(config, path, value);
}

}  // namespace qtarget::detail
