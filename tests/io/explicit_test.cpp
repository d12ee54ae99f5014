#include <fmt/format.h>

#include "io/tables.hpp"

using namespace qtarget;
using namespace qtarget::detail;

namespace {

ModelFile tra(std::string transitions, std::optional<std::string> rewards = {}) {
  return read_model({.transitions = Table::from_csv("m.tra", std::move(transitions)),
                     .rewards = rewards ? Table::from_csv("m.rew", *rewards) : Table(),
                     .missing_is_unavailable = true});
}

const std::string prism_mdp = "3 3 4\n0 0 1 0.25 left\n0 0 0 0.75 left\n0 1 2 1\n1 0 0 1 back\n";

}  // namespace

TEST_CASE("PRISM's files, its row form and Storm's files give the model of the same table") {
  Random random(18);
  for (int trial = 0; trial < 100; ++trial) {
    const Index states = 2 + trial % 5;
    const bool chain = trial % 3 == 0;
    std::string table, lines, rewards, row_form;
    int choices = 0;
    for (Index state = 0; state < states; ++state) {
      for (Index choice = 0, count = chain ? 1 : 1 + random.below(3); choice < count; ++choice) {
        ++choices;
        row_form += std::to_string(state);
        const Index first = random.below(states - 1);
        for (const auto& [next, probability] : {std::pair(first, 0.25), {states - 1, 0.75}}) {
          const std::string key = chain ? fmt::format("{} {}", state, next)
                                        : fmt::format("{} {} {}", state, choice, next);
          const Index reward = random.below(9) - 4;
          table += fmt::format("{},{},{},{},{},0\n", state, choice, next, probability, reward);
          lines += fmt::format("{} {}\n", key, probability);
          rewards.insert(0, fmt::format("{}\t{}\r\n", key, reward));
          row_form += fmt::format(" {}:{}", probability, next);
        }
        row_form += " go\n";
      }
    }
    const std::string sizes =
        fmt::format("{} {} {}\n", states, chain ? "" : std::to_string(choices), 2 * choices);
    const std::string expected = transitions_csv(
        read_model({.transitions = csv(headed(table)), .missing_is_unavailable = true}).model);
    INFO(lines);
    REQUIRE(transitions_csv(tra(sizes + lines, "# Rewards\n" + sizes + rewards).model) == expected);
    REQUIRE(transitions_csv(tra(sizes + row_form, sizes + rewards).model) == expected);
    REQUIRE(transitions_csv(tra((chain ? "DTMC\n" : "mdp\n") + lines, rewards).model) == expected);
  }
}

TEST_CASE("a state's reward is paid on leaving it, and a state without choices is terminal") {
  const ModelFile file = tra(prism_mdp, "# State rewards\n3 3\n0 2\n1 1/2\n2 9\n");
  CHECK(availability(file.model) == "111010");
  CHECK(file.model.is_terminal(2));
  CHECK(expected_rewards(file.model) == std::vector<double>{2, 2, 0.5, 0.5, 0, 0});
  CHECK(file.warnings == Warnings{"m.rew:5: state 2 is never left, so its reward is never paid"});
  CHECK(tra("dtmc\n0 1 1\n1 0 1\n", "1 3\n").model.expected_reward(1) == 3);
  const char* from_spreadsheet = "\"# Reward structure \"\"time\"\"\"\t\r\n3\t1\r\n1\t4\r\n";
  CHECK(tra(prism_mdp, from_spreadsheet).model.expected_reward(2) == 4);
  CHECK(tra(prism_mdp, "3 3 0\n").warnings.empty());
  CHECK_THAT(tra(prism_mdp).warnings.at(0), contains("every reward is 0"));
  CHECK_THROWS_WITH(model_of(prism_mdp),
                    contains("state 1, action 1; set `missing: unavailable` under `environment`"));
}

TEST_CASE("PRISM's POMDP is read without its observations") {
  const ModelFile file = tra("2 2 2 1\n- - 0 - 0\n0 0 1 1 0 east\n1 0 0 1 0\n", "2 1\n1 4");
  CHECK(file.model.next(0) == 1);
  CHECK_THAT(file.warnings.at(0), contains("observations are dropped"));
}

TEST_CASE("a continuous-time model is refused as such") {
  for (const char* text : {"ctmc\n0 0 1\n", "ma\n0 !\n* 0 2\n",
                           "# Transitions (CTMC)\n1 1\n0 0 1\n", "2 2\n0 1 20\n1 0 3\n"}) {
    CHECK_THROWS_WITH(tra(text), contains("continuous-time"));
  }
}

TEST_CASE(
    "a malformed line of transitions or of rewards is refused with its number and its cause") {
  const std::pair<const char*, const char*> transitions[] = {
      {"0 1 0.5\n", "1: a .tra file begins with its sizes"},
      {"# Cut short.\n2 3\n0 1 1\n1 0 1\n", "2: declares 3 transitions, but the file has 2"},
      {"2 2\n0 1 1\n\n1 2 1\n", "4: state 2 is not one of the model's 2 states"},
      {"mdp\n0 0 1\n", "2: the line has 3 fields, but those of an MDP are"},
      {"dtmc\n0 0 1 0.5\n", "2: the line has 4 fields, but those of a chain are"},
      {"mdp\n0 east 0 1\n", "2: choice 'east' is not one of 0, 1, 2"},
      {"mdp\n0 0 0 [0.4,0.6]\n",
       "2: probability '[0.4,0.6]' is not a number; a model with intervals"},
      {"mdp\n0 0 0 1\n0 1 0 0.5\n0 1 0 0.25\n",
       "3: probabilities of state 0, action 1 sum to 0.75"},
      {"mdp\nmodule robot\n", "2: this is the PRISM language"},
      {"mdp\n0 0 5000000000 1\n", "2: state 5000000000 is beyond the limit"},
      {"5000000000 1\n0 0 1\n", "1: gives 5e+09 pairs"},
      {"1 99999999999999999999\n", "1: the number of entries '99999999999999999999' is too large"}};
  for (const auto& [text, message] : transitions) {
    CHECK_THROWS_WITH(tra(text), contains(std::string("m.tra:") + message));
  }
  const std::pair<const char*, const char*> rewards[] = {
      {"2 1\n0 5\n", "1: the first line must give the sizes, beginning with the model's 3 states"},
      {"", "1: the file has no rewards"},
      {"3 2\n0 5\n", "1: declares 2 rewards, but the file has 1"},
      {"3 2\n0 5\n0 6\n", "3: an earlier line gives this reward too"},
      {"3 2\n0 5\n0 0 1 6\n", "3: a line of state rewards is a state and its reward"},
      {"3 3 1\n0 1 1 5\n", "2: the model has no transition from state 0 by choice 1 to state 1"},
      {"3 1\n0 inf\n", "2: reward 'inf' is not a finite number"}};
  for (const auto& [text, message] : rewards) {
    CHECK_THROWS_WITH(tra(prism_mdp, text), contains(std::string("m.rew:") + message));
  }
}

TEST_CASE("an option that belongs to another format is refused") {
  CHECK_THROWS_WITH(read_model({.transitions = csv(headed("0,0,0,1,0,0")), .rewards = csv("0 1")}),
                    contains("rewards: goes with a .tra file"));
  CHECK_THROWS_WITH(read_model({.transitions = csv(prism_mdp), .columns = "{state: x}"}),
                    contains("columns: goes with a table"));
}
