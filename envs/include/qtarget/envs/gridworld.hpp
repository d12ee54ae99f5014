// Gridworlds that are drawn as text, such as FrozenLake, cliff walking and the windy gridworld.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "qtarget/environment.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget {

/// A map of `.` or `F` floor, `#` wall, `S` start, `G` goal, `H` pit and `C` cliff. Any other
/// capital is a teleport to its small letter. Goals and pits end the episode; a cliff leads back to
/// a start. The states are the cells that one can stand on, in reading order, and the actions are
/// up, right, down and left.
class Gridworld : public FiniteEnvironment {
 public:
  static constexpr std::string_view type = "gridworld";
  static constexpr std::string_view about = "a text map with walls, goals, pits and teleports";

  /// Every move earns `step_reward`, and the other rewards come on top of it.
  struct Options {
    std::vector<std::string> map{};
    double slip = 0;
    std::vector<double> wind{};
    double gust = 0;
    double step_reward = 0;
    double goal_reward = 1;
    double pit_reward = -1;
    double cliff_reward = -100;
    double bump_reward = 0;
    std::vector<double> teleport_rewards{};

    void declare(Parameters& parameters);
  };

  explicit Gridworld(const Options& options);
  /// This is a template only so that overload resolution prefers the constructor above. Otherwise
  /// g++ 12 finds `Gridworld({.map = …})` ambiguous.
  template <class = void>
  explicit Gridworld(std::vector<std::string> map) : Gridworld(std::move(map), Options{}) {}
  /// `map` takes the place of `options.map`.
  Gridworld(std::vector<std::string> map, Options options);

  /// Row and column, from the top left.
  State coordinates(const State& state) const override;
  std::vector<std::string> map() const override { return map_; }

 private:
  class Layout;
  explicit Gridworld(const Layout& layout);

  std::vector<std::string> map_;
  std::vector<std::pair<Index, Index>> cells_;
};

}  // namespace qtarget
