#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

#include "io/tables.hpp"

using namespace qtarget;
using namespace qtarget::detail;

namespace {

ModelFile pomdp(std::string text, bool missing = false) {
  return read_model({.transitions = Table::from_csv("m.pomdp", std::move(text)),
                     .missing_is_unavailable = missing});
}

const std::string two_rooms = "states: hall den\nactions: stay go\n";

/// A dense array to which every statement is applied in full, in the order written. Its indices are
/// an action, a state, a next state and an observation.
class DenseArray {
 public:
  using Key = std::array<Index, 4>;

  explicit DenseArray(const Key& sizes) : sizes_(sizes) {}

  double at(const Key& key) const {
    const auto found = values_.find(key);
    return found == values_.end() ? 0 : found->second;
  }

  /// An index of −1 stands for all.
  void assign(Key key, double value) {
    const auto open = std::find(key.begin(), key.end(), -1);
    if (open == key.end()) values_[key] = value;
    if (open == key.end()) return;
    for (*open = 0; *open < sizes_[open - key.begin()]; ++*open) assign(key, value);
  }

  /// Applies a random statement that gives `given` of the first `used` indices, and returns it.
  std::string random_statement(char letter, int used, int given, Random& random) {
    Key key{};
    std::string text(1, letter);
    for (int i = 0; i < given; ++i) {
      key[i] = random.below(3) == 0 ? -1 : random.below(sizes_[i]);
      text += key[i] < 0 ? ":*" : fmt::format(" : {}", key[i]);
    }
    return text + random_numbers(key, given, used, letter != 'R', random) + "\n";
  }

  /// Moves all of a row's probability to one column, with single entries.
  std::string random_exception(char letter, Random& random) {
    const Index action = random.below(sizes_[0]), state = random.below(sizes_[1] + 1) - 1;
    const Index column = random.below(sizes_[2]);
    assign({action, state, -1, 0}, 0);
    assign({action, state, column, 0}, 1);
    const std::string row =
        fmt::format("{}:{}:{}:", letter, action, state < 0 ? "*" : std::to_string(state));
    return fmt::format("{0}{1} 0.5\n{0}* 0\n{0}{1} 1\n", row, column);
  }

 private:
  std::string random_numbers(Key key, int axis, int used, bool chances, Random& random) {
    std::string text;
    if (axis == used) {
      const double reward = random.below(7) - 3;
      assign(key, reward);
      return fmt::format(" {}", reward);
    }
    if (chances && axis + 1 == used) {
      std::vector<double> row(sizes_[axis]);
      for (int quarter = 0; quarter < 4; ++quarter) row[random.below(sizes_[axis])] += 0.25;
      for (key[axis] = 0; key[axis] < sizes_[axis]; ++key[axis]) {
        assign(key, row[key[axis]]);
        text += fmt::format(" {}", row[key[axis]]);
      }
      return text + "\n";
    }
    for (key[axis] = 0; key[axis] < sizes_[axis]; ++key[axis]) {
      text += random_numbers(key, axis + 1, used, chances, random);
    }
    return text;
  }

  Key sizes_;
  std::map<Key, double> values_;
};

}  // namespace

TEST_CASE("a random file in Cassandra's format means what dense arrays make of it") {
  Random random(18);
  for (int trial = 0; trial < 200; ++trial) {
    const Index states = 1 + trial % 4, actions = 1 + trial % 3, seen = 1 + trial / 4 % 3;
    DenseArray moves({actions, states, states, 1}), sights({actions, states, seen, 1});
    DenseArray rewards({actions, states, states, seen});
    std::string text =
        fmt::format("states: {} actions: {} observations: {}\nT: * identity O: * uniform\n", states,
                    actions, seen);
    for (Index state = 0; state < states; ++state) moves.assign({-1, state, state, 0}, 1);
    sights.assign({-1, -1, -1, 0}, 1.0 / seen);
    for (int k = 0; k < 4; ++k) {
      text += moves.random_statement('T', 3, 1 + random.below(2), random);
      text += sights.random_statement('O', 3, 1 + random.below(2), random);
      if (random.below(2) == 0) text += moves.random_exception('T', random);
      if (random.below(2) == 0) text += sights.random_exception('O', random);
      text += rewards.random_statement('R', 4, 2 + random.below(3), random);
      text += rewards.random_statement('R', 4, 4, random);
    }
    INFO(text);
    const Model model = pomdp(text).model;
    for (Index pair = 0; pair < model.pairs(); ++pair) {
      const Index state = pair / actions, action = pair % actions;
      for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
        double mean = 0;
        for (Index o = 0; o < seen; ++o) {
          mean += sights.at({action, model.next(k), o, 0}) *
                  rewards.at({action, state, model.next(k), o});
        }
        REQUIRE(model.probability(k) == moves.at({action, state, model.next(k), 0}));
        REQUIRE(model.reward(k) == near(mean, 1e-14));
      }
    }
  }
}

TEST_CASE("an MDP's costs are given by entry, row or matrix, and its discount is kept") {
  const ModelFile file = pomdp("# A comment.\nvalues: cost discount : 0.75\n" + two_rooms +
                               "T: stay identity\nT:go\n1/4 3/4 # A row.\n1 0\n"
                               "R: stay\n1 2\n3 4\nR: go : hall 8 16\nR: go : den : hall : * 5\n");
  CHECK(file.discount == 0.75);
  CHECK(file.warnings.empty());
  CHECK(file.model.names().states == std::vector<std::string>{"hall", "den"});
  CHECK(expected_rewards(file.model) == std::vector<double>{-1, -14, -4, -5});
}

TEST_CASE("dropping the observations gets a warning") {
  const ModelFile file = pomdp(two_rooms + "observations: 2\nT: * uniform");
  CHECK_THAT(file.warnings.at(0), contains("m.pomdp: the observations are dropped"));
  CHECK_FALSE(file.discount);
}

TEST_CASE("every form of the start is read, and reset leads to it") {
  const std::pair<const char*, std::vector<double>> forms[] = {
      {"start: 0.25 0 0.75", {0.25, 0, 0.75}},
      {"start: b", {0, 1, 0}},
      {"start: 2", {0, 0, 1}},
      {"start: a start", {0.5, 0, 0.5}},
      {"start include: 1 start", {0, 0.5, 0.5}},
      {"start exclude: b", {0.5, 0, 0.5}},
      {"start: uniform", {1.0 / 3, 1.0 / 3, 1.0 / 3}}};
  for (const auto& [line, start] : forms) {
    INFO(line);
    const Model model =
        pomdp(fmt::format("actions: 1\nstates: a b start\n{}\nT: 0 : * reset", line)).model;
    CHECK(std::ranges::equal(model.start(), start));
    CHECK(model.expected_next(1, std::vector{1.0, 0.0, 0.0, 0.0}) == near(start[0], 1e-15));
  }
}

TEST_CASE("a row of zeros or an infinite cost makes an action unavailable") {
  const std::string gap = two_rooms + "T: stay identity\nT: go : hall : den 1\n";
  CHECK_THROWS_WITH(pomdp(gap), contains("no row for state den, action go; set `missing:"));
  CHECK(availability(pomdp(gap, true).model) == "1110");
  CHECK(availability(pomdp("values: cost " + gap + "R: go : * : * inf").model) == "1010");
}

TEST_CASE("a file in Cassandra's format is read as editors save it, whatever its name") {
  const std::string text = two_rooms + "T: * uniform # Anywhere.\nR: go : * : * -2\n";
  std::string wide = "\xFF\xFE", old_mac = text;
  for (const char c : text) wide.append(c == '\n' ? std::string("\r\0", 2) : "").append({c, '\0'});
  std::replace(old_mac.begin(), old_mac.end(), '\n', '\r');
  const std::string pasted = "\uFEFF" + two_rooms + "T:\u00A0*\tuniform\nR: go : * : * \u22122";
  for (const std::string& bytes : {text, wide, old_mac, pasted}) {
    CHECK(expected_rewards(model_of(bytes)) == std::vector<double>{0, -2, 0, -2});
  }
}

TEST_CASE("a malformed statement is refused with its line and its cause") {
  const std::pair<std::string, const char*> cases[] = {
      {two_rooms + "T: go\n1 0\n1\nT: stay identity",
       "3: the statement needs 4 numbers, but has 3"},
      {two_rooms + "T: go : hall\n1 0\n0", "5: the number 0 is more than"},
      {two_rooms + "\r\nT: go : hal : den 1", "4: unknown state 'hal'; did you mean 'hall'?"},
      {two_rooms + "T: 2 identity", "3: unknown action '2'; the actions run from 0 to 1"},
      {two_rooms + "T: go : hall 0,5 0,5", "3: probability '0,5' is not a number; write decimals"},
      {two_rooms + "T: go : hall -1 2", "3: probability -1 is negative"},
      {two_rooms + "T: * identity\nT: go : den : hall 0.5",
       "4: probabilities of state den, action go sum to 1.5"},
      {two_rooms + "T: go : hall identity", "3: `identity` stands for a whole square matrix"},
      {two_rooms + "T: * uniform\nR: * : * : * nan", "4: reward 'nan' is not a number"},
      {two_rooms + "T: * uniform\nO: * uniform", "4: `O:` needs `observations:`"},
      {two_rooms + "T: * uniform\nvalues: cost", "4: `values:` must come before"},
      {two_rooms + "observations: 2\nT: * identity\nO: * : * : 0 0.5\nR: * : * : * : 1 4",
       "5: probabilities of the observations after action stay in state hall sum to 0.5"},
      {two_rooms + "start: 0.5 0.25 0.25", "3: `start:` has 3 probabilities for 2 states"},
      {two_rooms + "discount: 1.5", "3: the discount '1.5' is not a number in [0, 1]"},
      {two_rooms + "dicsount: 1", "3: unknown keyword 'dicsount'; did you mean 'discount'?"},
      {two_rooms + "states: 3", "3: `states:` is repeated"},
      {two_rooms, "2: the file ends before any `T:`"},
      {"states: 2\nvalues cost", "2: 'values' must be followed by ':'"},
      {"states: a b\nstart 0.5 0.5", "2: 'start' must be followed by ':'"},
      {"states: a a", "1: two states are 'a'"},
      {"T: * uniform", "1: `T:` needs `states:` and `actions:`"},
      {"states: 99999999999", "1: declares 99999999999 states"},
      {"states: 100000\nactions: 100000", "2: gives 1e+10 pairs"},
      {"states: 100000\nactions: 1\nT: * uniform", "3: gives 1e+10 transitions"}};
  for (const auto& [text, message] : cases) {
    INFO(text);
    CHECK_THROWS_WITH(pomdp(text), contains(std::string("m.pomdp:") + message));
  }
}
