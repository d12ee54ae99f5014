// Expands an agent whose parameters are lists into the Cartesian product of those lists.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "io/node.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget::detail {

/// The most agents that one config may expand to. With this many, the resolved config is still
/// within the size that can be read back.
inline constexpr double most_agents = 20'000;

/// An entry of `agents`, in which each list of numbers is an axis. The node must outlive it.
class ParameterGrid {
 public:
  /// `parameters` are those of the entry's type, and `key` is for messages.
  ParameterGrid(const Node& entry, const std::string& key, const Parameters& parameters);

  /// The number of points, as a real because a product of lengths overflows easily.
  double size() const;

  /// The entry with one value on each axis, the last axis varying fastest. Those values are added
  /// to a `name`, to keep it distinct.
  Node point(std::size_t number) const;

 private:
  const Node& entry_;
  Node fixed_;                     ///< The entry without the values of its axes.
  std::vector<std::size_t> axes_;  ///< The positions of the axes among the entry's items.
};

}  // namespace qtarget::detail
