#include "features/domain.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/limits.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {

FiniteStates::FiniteStates(const Environment& environment, const std::string& key,
                           std::string_view what)
    : count_(environment.spaces().states), actions_(environment.spaces().actions) {
  if (count_ == 0) {
    throw InputError(key, fmt::format("'{}' needs numbered states, and this environment's are "
                                      "continuous; use features over its coordinates, such as "
                                      "{{type: tiles}}",
                                      what));
  }
}

Index FiniteStates::index(const State& state) const {
  if (!state.is_index()) throw InputError("these features need a state's number, not a vector");
  if (state.index() < 0 || state.index() >= count_) {
    throw InputError(fmt::format("state {} is not among the {} states", state.index(), count_));
  }
  return state.index();
}

Box::Box(const Environment& environment)
    : environment_(&environment), coordinates_(environment.spaces().low.size()) {
  const Spaces& spaces = environment.spaces();
  for (std::size_t i = 0; i < spaces.low.size(); ++i) {
    const double extent = spaces.high[i] - spaces.low[i];
    if (!std::isfinite(extent)) {
      throw InputError("type", fmt::format("these features need a bounded box, but coordinate {} "
                                           "runs from {} to {}; give the environment finite bounds",
                                           i, spaces.low[i], spaces.high[i]));
    }
    if (extent > 0) axes_.push_back({i, spaces.low[i], extent});
  }
}

void Box::refuse(const State& point) const {
  if (point.values().size() == coordinates_)
    throw InputError("a coordinate of a state is NaN; run `qtarget check`");
  throw InputError(fmt::format("a state has {} coordinates, but the environment's box has {}",
                               point.values().size(), coordinates_));
}

std::vector<double> Box::counts(Count each, const std::vector<double>& per_coordinate) const {
  if (per_coordinate.empty()) return std::vector<double>(axes(), static_cast<double>(each));
  if (const auto expected = environment_->spaces().low.size(); per_coordinate.size() != expected) {
    throw InputError("per_coordinate",
                     fmt::format("has {} entries; give one for each of the {} coordinates",
                                 per_coordinate.size(), expected));
  }
  for (const double count : per_coordinate) {
    if (count != std::floor(count)) {
      throw InputError("per_coordinate", fmt::format("must be whole numbers, not {}", count));
    }
  }
  std::vector<double> chosen;
  for (const Axis& axis : axes_) chosen.push_back(per_coordinate[axis.coordinate]);
  return chosen;
}

Index checked_width(const Environment& environment, double width, const std::string& key) {
  const double size = width * environment.spaces().actions;
  require_indexable(size, key, "features");
  require_memory(2 * sizeof(double) * size, key, "one agent with its target");
  return static_cast<Index>(width);
}

void require_encodable(const Environment& environment, double entries, const std::string& key) {
  // An entry takes 16 bytes, and up to twice that while its row grows.
  require_memory(32 * entries * environment.spaces().actions, key, "encoding one state");
}

}  // namespace qtarget::detail
