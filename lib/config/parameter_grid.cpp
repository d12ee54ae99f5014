#include "config/parameter_grid.hpp"

#include "config/values.hpp"
#include "core/parameters.hpp"

namespace qtarget::detail {

ParameterGrid::ParameterGrid(const Node& entry, const std::string& key,
                             const Parameters& parameters)
    : entry_(entry), fixed_(entry) {
  for (std::size_t i = 0; i < entry.keys.size(); ++i) {
    const Node& value = entry.items[i];
    if (value.kind != Node::Kind::list) continue;
    for (const Binding& binding : parameters.bindings()) {
      if (binding.name != entry.keys[i] || !(holds_real(binding) || holds_count(binding))) continue;
      if (value.items.empty()) refuse(value, key + "." + binding.name, "is an empty list");
      axes_.push_back(i);
      fixed_.items[i] = {};
    }
  }
}

double ParameterGrid::size() const {
  double points = 1;
  for (const std::size_t axis : axes_)
    points *= static_cast<double>(entry_.items[axis].items.size());
  return points;
}

Node ParameterGrid::point(std::size_t number) const {
  Node point = fixed_;
  std::string suffix;
  for (auto axis = axes_.rbegin(); axis != axes_.rend(); ++axis) {
    const std::vector<Node>& values = entry_.items[*axis].items;
    const Node& value = point.items[*axis] = values[number % values.size()];
    number /= values.size();
    if (values.size() > 1) suffix.insert(0, " " + entry_.keys[*axis] + "=" + value.text);
  }
  for (std::size_t i = 0; i < point.keys.size(); ++i) {
    if (point.keys[i] == "name") point.items[i].text += suffix;
  }
  return point;
}

}  // namespace qtarget::detail
