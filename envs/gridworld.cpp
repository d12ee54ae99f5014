#include "qtarget/envs/gridworld.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "core/limits.hpp"
#include "qtarget/error.hpp"

namespace qtarget {
namespace {

using Cell = std::pair<Index, Index>;  // Row and column.

constexpr Index directions = 4;
constexpr std::array<Cell, directions> moves{{{-1, 0}, {0, 1}, {1, 0}, {0, -1}}};

bool is_one_of(std::string_view symbols, char symbol) {
  return symbols.find(symbol) != symbols.npos;
}
bool is_entrance(char symbol) { return is_one_of("ABDEIJKLMNOPQRTUVWXYZ", symbol); }
char entrance_of(char exit) { return static_cast<char>(exit - 'a' + 'A'); }
char exit_of(char entrance) { return static_cast<char>(entrance - 'A' + 'a'); }
bool is_exit(char symbol) { return is_entrance(entrance_of(symbol)); }

void require_known_symbols(const std::string& line, std::size_t row) {
  for (std::size_t column = 0; column < line.size(); ++column) {
    const char symbol = line[column];
    if (is_one_of(".F#SGHC", symbol) || is_entrance(symbol) || is_exit(symbol)) continue;
    const bool printable = symbol >= ' ' && symbol <= '~';
    throw InputError(
        "map", fmt::format("row {}, column {} (from 0) holds {}; use . floor, # wall, S start, "
                           "G goal, H pit, C cliff, or a teleport from A to a",
                           row, column,
                           printable ? fmt::format("'{}'", symbol) : "no printable ASCII symbol"));
  }
}

void require_map(const std::vector<std::string>& map) {
  if (map.empty()) throw InputError("map", R"(needs at least one row, such as ["S..G"])");
  for (std::size_t row = 0; row < map.size(); ++row) {
    if (map[row].empty()) {
      throw InputError("map", fmt::format("row {} (from 0) is empty; in YAML, put a row that "
                                          "begins with # in quotes",
                                          row));
    }
    require_known_symbols(map[row], row);
    if (map[row].size() != map[0].size()) {
      throw InputError("map", fmt::format("row {} (from 0) has {} cells, but row 0 has {}", row,
                                          map[row].size(), map[0].size()));
    }
  }
}

void require_wind(const Gridworld::Options& options) {
  const auto& wind = options.wind;
  if (!wind.empty() && wind.size() != options.map[0].size()) {
    throw InputError("wind", fmt::format("has {} entries; give one for each of the {} columns",
                                         wind.size(), options.map[0].size()));
  }
  for (const double cells : wind) {
    if (cells != std::floor(cells)) {
      throw InputError("wind", fmt::format("must be whole numbers of cells, not {}", cells));
    }
  }
  if (options.gust > 0 && wind.empty()) throw InputError("gust", "has no effect without `wind`");
}

Gridworld::Options with_map(Gridworld::Options options, std::vector<std::string> map) {
  options.map = std::move(map);
  return options;
}

}  // namespace

/// A checked map, and the rules for moving on it.
class Gridworld::Layout {
 public:
  explicit Layout(const Options& options) : options_(validated(options)) {
    require_map(options_.map);
    require_wind(options_);
    number_states();
    link_teleports();
  }

  const std::vector<std::string>& map() const { return options_.map; }
  const std::vector<Cell>& cells() const { return cells_; }
  Index height() const { return static_cast<Index>(map().size()); }
  Index width() const { return static_cast<Index>(map()[0].size()); }

  Model model() const {
    const auto states = static_cast<Index>(cells_.size());
    std::vector<double> start(starts_.empty() ? 0 : states);
    for (const Index state : starts_) start[state] = 1 / static_cast<double>(starts_.size());
    Names names{.actions = {"up", "right", "down", "left"}};
    for (const auto& [row, column] : cells_) {
      names.states.push_back(fmt::format("r{}c{}", row, column));
    }
    return {states, directions,
            [this](Index state, Index action) { return outcomes(cells_[state], action); },
            std::move(start), std::move(names)};
  }

 private:
  char at(Cell cell) const { return map()[cell.first][cell.second]; }
  Index state_at(Cell cell) const { return state_at_[cell.first * width() + cell.second]; }

  void number_states() {
    const double area = static_cast<double>(map().size()) * static_cast<double>(map()[0].size());
    detail::require_indexable(area * directions, "map", "pairs");
    double cliffs = 0;
    for (Index row = 0; row < height(); ++row) {
      for (Index column = 0; column < width(); ++column) {
        const char symbol = at({row, column});
        state_at_.push_back(static_cast<Index>(cells_.size()));
        if (symbol == 'S') starts_.push_back(state_at_.back());
        if (symbol == 'C') ++cliffs;
        if (!is_one_of("#GHC", symbol)) cells_.emplace_back(row, column);
      }
    }
    if (cells_.empty()) throw InputError("map", "has no cell to stand on; add an S or a .");
    if (cliffs > 0 && starts_.empty()) {
      throw InputError("map", "a cliff C leads back to a start, but there is no S");
    }
    const double outcomes_per_cell =
        directions * (options_.slip > 0 ? 3 : 1) * (options_.gust > 0 ? 3 : 1);
    constexpr double bytes_per_outcome = 40;  // Twice its size, while the model's arrays grow.
    detail::require_memory(bytes_per_outcome * outcomes_per_cell *
                               (area + cliffs * static_cast<double>(starts_.size())),
                           "map", "the model");
  }

  void link_teleports() {
    std::map<char, Index> exits;
    for (const Cell& cell : cells_) {
      if (is_entrance(at(cell))) teleports_[at(cell)] = {};
      if (is_exit(at(cell)) && !exits.emplace(at(cell), state_at(cell)).second) {
        throw InputError("map", fmt::format("has the teleport exit '{}' twice", at(cell)));
      }
    }
    const auto unmatched = [](char present, char absent) {
      return InputError("map", fmt::format("has '{}' but no '{}'; a teleport leads from a capital "
                                           "to its small letter",
                                           present, absent));
    };
    for (const auto& [exit, state] : exits) {
      if (!teleports_.contains(entrance_of(exit))) throw unmatched(exit, entrance_of(exit));
    }
    for (auto& [entrance, outcome] : teleports_) {
      if (!exits.contains(exit_of(entrance))) throw unmatched(entrance, exit_of(entrance));
      outcome = {.next = exits[exit_of(entrance)], .reward = options_.step_reward};
    }
    reward_teleports();
  }

  void reward_teleports() {
    const auto& rewards = options_.teleport_rewards;
    if (rewards.empty()) return;
    if (rewards.size() != teleports_.size()) {
      throw InputError("teleport_rewards",
                       fmt::format("has {} entries; give one for each of the map's {} teleports",
                                   rewards.size(), teleports_.size()));
    }
    auto reward = rewards.begin();
    for (auto& [entrance, outcome] : teleports_) outcome.reward += *reward++;
  }

  std::vector<Outcome> outcomes(Cell from, Index action) const {
    if (is_entrance(at(from))) return {teleports_.at(at(from))};
    const auto wind = options_.wind.empty() ? 0 : static_cast<Index>(options_.wind[from.second]);
    const auto chance = [](Index deviation, double either_way) {
      return deviation == 0 ? 1 - either_way : either_way / 2;
    };
    std::vector<Outcome> row;
    for (const Index turn : {0, 1, -1}) {
      const auto [down, right] = moves[(action + turn + directions) % directions];
      for (const Index gust : {0, 1, -1}) {
        const double probability =
            chance(turn, options_.slip) * chance(gust, wind == 0 ? 0 : options_.gust);
        if (probability > 0) add_move(row, from, down - wind - gust, right, probability);
      }
    }
    return row;
  }

  /// Adds the outcome of a move, which goes sideways first and then up or down. Only the cell where
  /// it ends has an effect, so wind can carry the agent over a goal or a pit.
  void add_move(std::vector<Outcome>& row, Cell from, Index down, Index right,
                double probability) const {
    const Cell to = slide(slide(from, {0, right}, 1), {down < 0 ? -1 : 1, 0}, std::abs(down));
    const bool bumped = to != Cell(from.first + down, from.second + right);
    const double reward = options_.step_reward + (bumped ? options_.bump_reward : 0);
    if (at(to) == 'C') {
      const double share = probability / static_cast<double>(starts_.size());
      for (const Index start : starts_)
        row.push_back({start, share, reward + options_.cliff_reward});
    } else if (is_one_of("GH", at(to))) {
      const double last = at(to) == 'G' ? options_.goal_reward : options_.pit_reward;
      row.push_back({.probability = probability, .reward = reward + last, .terminated = true});
    } else {
      row.push_back({state_at(to), probability, reward});
    }
  }

  /// The cell that is reached after `count` steps, or sooner if a wall or an edge is in the way.
  Cell slide(Cell cell, Cell step, Index count) const {
    for (; count > 0; --count) {
      const Index row = cell.first + step.first, column = cell.second + step.second;
      if (row < 0 || row >= height() || column < 0 || column >= width()) break;
      if (at({row, column}) == '#') break;
      cell = {row, column};
    }
    return cell;
  }

  Options options_;
  std::vector<Cell> cells_;
  std::vector<Index> state_at_;  ///< Row by row; meaningful for the cells in `cells_`.
  std::vector<Index> starts_;
  std::map<char, Outcome> teleports_;
};

void Gridworld::Options::declare(Parameters& parameters) {
  parameters
      .add("map", map, "rows of . floor, # wall, S start, G goal, H pit, C cliff, teleport A to a")
      .required();
  parameters.add("slip", slip, "the chance of moving at a right angle, half to each side",
                 Range::between(0, 1));
  parameters.add("wind", wind, "for each column, the cells that a move from it is blown upwards",
                 Range::between(-1000, 1000));
  parameters.add("gust", gust, "the chance that a wind is one cell stronger or weaker",
                 Range::between(0, 1));
  parameters.add("step_reward", step_reward, "the reward of every move");
  parameters.add("goal_reward", goal_reward, "added on reaching a goal");
  parameters.add("pit_reward", pit_reward, "added on falling into a pit");
  parameters.add("cliff_reward", cliff_reward, "added on falling off a cliff");
  parameters.add("bump_reward", bump_reward, "added where a wall or an edge cuts a move short");
  parameters.add("teleport_rewards", teleport_rewards,
                 "added on using each teleport, in alphabetical order");
}

Gridworld::Gridworld(const Options& options) : Gridworld(Layout(options)) {}

Gridworld::Gridworld(std::vector<std::string> map, Options options)
    : Gridworld(with_map(std::move(options), std::move(map))) {}

Gridworld::Gridworld(const Layout& layout)
    : FiniteEnvironment(layout.model(), {0, 0}, {layout.height() - 1.0, layout.width() - 1.0}),
      map_(layout.map()),
      cells_(layout.cells()) {}

State Gridworld::coordinates(const State& state) const {
  const auto [row, column] = cells_.at(state.index());
  return {static_cast<double>(row), static_cast<double>(column)};
}

}  // namespace qtarget
