// Gridworlds that are drawn as text, such as FrozenLake, cliff walking and the windy gridworld.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "qtarget/environment.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget {

/// A grid that is drawn as rows of symbols. In YAML, quote the rows, since `#` begins a comment.
///
/// - `.` or `F` is floor. `#` is a wall, which stops a move as the edge of the map does.
/// - `S` is a start. Several are equally likely, and with none, every state is a start.
/// - `G` is a goal and `H` a pit. Entering either ends the episode.
/// - `C` is a cliff. Entering it leads to a start, and the episode goes on.
/// - Any other capital is a teleport: every action on `A` leads to the one cell `a`.
///
/// Every move earns `step_reward`, and the other rewards are added to it. A move and its wind are
/// summed. The agent goes sideways first and then up or down, as far as walls allow. Only the cell
/// where it stops counts, so wind can carry it over a goal or a pit. A negative wind blows down,
/// and calm columns have no gusts.
///
/// The states are the cells that one can stand on, in reading order, and their coordinates are the
/// row and the column. The state in row 2 and column 3, counted from 0, is called `r2c3`. The
/// actions are `up`, `right`, `down` and `left`. Gymnasium also numbers the cells that end an
/// episode, and may order the actions otherwise, so its Q-tables do not line up with these.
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
