#include "config/error_location.hpp"
#include "config/read.hpp"
#include "qtarget/qtarget.hpp"
#include "support/catch.hpp"
#include "support/scratch.hpp"

using namespace qtarget;

namespace {

const std::string world = "environment: {type: garnet, states: 6}\ngamma: 0.9\n";

Experiment read(const std::string& text, const std::vector<std::string>& overrides = {}) {
  return parse_config(text, builtin_registry(), overrides);
}

std::string refusal(const std::string& text, const std::vector<std::string>& overrides = {}) {
  try {
    read(text, overrides);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

struct Tagged {
  static constexpr std::string_view type = "tagged";
  static constexpr std::string_view about = "declares a key that every agent has";
  Count batch = 1;
  void declare(Parameters& parameters) { parameters.add("batch", batch, "a clash"); }
  static const detail::AgentType& definition() { return Pqvi::definition(); }
};

}  // namespace

TEST_CASE("a config's values reach the experiment, and the rest keep their defaults") {
  const auto experiment = read(world + R"(
features: {type: random, size: 3}
sampling: {type: replay, capacity: 1e3, time_limit: 010}
agents:
  - {type: two_line, name: mine, lambda: 0.5, batch: full}
  - pqvi
run: {samples: 10_000, theta0: [1, -2.5, 3e-1]})");
  CHECK(experiment.environment->spaces().states == 6);
  CHECK(experiment.run.gamma == 0.9);
  CHECK(experiment.run.features.options().as<RandomFeatures>().size == 3);
  CHECK(std::get<Replay>(experiment.run.sampling).capacity == 1000);
  CHECK(std::get<Replay>(experiment.run.sampling).behaviour.time_limit == 10);
  CHECK(experiment.run.samples == 10'000);
  CHECK(experiment.run.seeds == 16);
  CHECK(experiment.run.theta0 == std::vector{1.0, -2.5, 0.3});
  REQUIRE(experiment.agents.size() == 2);
  CHECK(experiment.agents[0].common().name == "mine");
  CHECK(experiment.agents[0].common().batch == full_batch);
  CHECK(!experiment.agents[0].get("alpha"));
  CHECK(experiment.agents[1].type() == "pqvi");
  CHECK(experiment.agents[1].common().name.empty());
}

TEST_CASE("a map may be a list of rows or a block of text") {
  const auto block =
      read("gamma: 0.9\nenvironment:\n  type: gridworld\n  map: |\n    S.\n    #G\n");
  CHECK(block.environment->map() == std::vector<std::string>{"S.", "#G"});
  CHECK_THAT(refusal("gamma: 0.9\nenvironment:\n  type: gridworld\n  map:\n  - S.\n  - #G\n"),
             contains("needs quotes"));
}

TEST_CASE("in a grid the last key written varies fastest") {
  const auto agents =
      read(world + "agents: [{type: geometric, lambda: [0, 0.5, 0.9], alpha: [0.1, 0.2]}]").agents;
  REQUIRE(agents.size() == 6);
  for (std::size_t i = 0; i < 6; ++i) {
    CHECK(agents[i].get("lambda") == std::vector{0.0, 0.5, 0.9}[i / 2]);
    CHECK(agents[i].get("alpha") == std::vector{0.1, 0.2}[i % 2]);
  }
}

TEST_CASE("the points of a named grid have distinct names") {
  const auto agents = read(world + "agents: [{type: dlql, name: q, batch: [2, full]}]").agents;
  CHECK(agents.at(0).common().name == "q batch=2");
  CHECK(agents.at(1).common().name == "q batch=full");
}

TEST_CASE("a grid past the limit is refused before it is expanded") {
  std::string axis = "[1";
  for (int i = 1; i < 1000; ++i) axis += ", 1";
  std::string entry = "agents:\n- type: two_line\n";
  for (const char* key : {"alpha", "eta", "beta", "inner_steps", "batch", "decay", "tail"}) {
    entry += std::string("  ") + key + ": " + axis + "]\n";
  }
  CHECK_THAT(refusal(world + entry), contains("1e+21 agents in all, and the limit is 20000"));
}

TEST_CASE("a refusal gives the line, the key and the cause") {
  const auto [text, message] = GENERATE(table<std::string, std::string>({
      {"agents:\n- type: dlql\n  alhpa: 1",
       "config:5: agents[0]: unknown key 'alhpa'; did you mean 'alpha'?"},
      {"agents: [geometrc]", "config:3: agents[0]: unknown agent 'geometrc'; did you mean"},
      {"agent: []", "config:3: unknown key 'agent'; did you mean 'agents'?"},
      {"agents: [{alpha: 1}]", "config:3: agents[0]: needs a `type`; choose from dlql"},
      {"agents:", "config:3: agents: must be an agent or a list"},
      {"agents: {type: dlql, alhpa: 1}", "config:3: agents[0]: unknown key 'alhpa'"},
      {"agents: [{type: [dlql]}]", "agents[0].type: must be one name, not a list"},
      {"agents: [{type: dlql, alpha: .nan}]", "agents[0].alpha: must be a finite number"},
      {"agents:\n- type: dlql\n  alpha: 0,1", "not '0,1'; write decimals with a point"},
      {"agents:\n- type: dlql\n  alpha:", "config:5: agents[0].alpha: has no value"},
      {"agents:\n- type: dlql\n  alpha:\n  - 1\n  - -1", "config:7: agents[0].alpha: must be > 0"},
      {"agents: [{type: dlql, alpha: []}]", "agents[0].alpha: is an empty list"},
      {"agents: [{type: dlql, alpha: [[1]]}]", "agents[0].alpha: must be a number, not a list"},
      {"agents: [{type: periodic, period: 2.5}]", "period: must be a whole number"},
      {"agents: [{type: dlql, batch: -1}]", "or 'full', not '-1'"},
      {"agents: [{type: geometric, lambda: 1}]", "pqvi"},
      {"run: {seeds: [1, 2]}", "run.seeds: must be a whole number"},
      {"run: {samples: 1e30}", "run.samples: 1e30 is too large"},
      {"seeds: 4", "config:3: seeds: belongs under `run`"},
      {"run: {gamma: 0.5}", "config:3: run.gamma: belongs at the top"},
      {"features: {size: 3}", "config:3: features: needs a `type`"},
      {"run: 100", "config:3: run: must be a map"},
      {"run: {theta0: [1, .inf]}", "run.theta0: must be a finite number"},
      {"sampling: {type: replay, policy: unifrom}", "did you mean 'uniform'?"},
      {"features: [tabular]", "config:3: features: must be a map of keys and values"},
      {"features: {type: matrix}", "config:3: features: needs `rows`"},
      {"format: 2", "config:3: format: this qtarget reads format 1, not '2'"},
      {"matrices: []", "certify --matrices"},
  }));
  CHECK_THAT(refusal(world + text), contains(message));
}

TEST_CASE("a config without gamma, or without anything, is refused") {
  CHECK_THAT(refusal("environment: garnet"), contains("config: needs `gamma`"));
  CHECK_THAT(refusal("# nothing yet\n"), contains("the config is empty"));
}

TEST_CASE("what an environment refuses gets the line of its key") {
  CHECK_THAT(refusal("gamma: 0.9\nenvironment:\n  type: garnet\n  states: 2\n  branching: 3"),
             contains("config:5: environment.branching:"));
}

TEST_CASE("a later error is located at its key, through grids, or else at the key's parent") {
  const auto origin = read(world + R"(agents:
- {type: dlql, alpha: [0.1, 0.2]}
- type: dlql
  batch: 4)")
                          .origin;
  const auto message = [&](const std::string& key, const Experiment::Origin& from) {
    return std::string(detail::with_location(InputError(key, "no"), from).what());
  };
  CHECK(message("gamma", origin) == "config:2: gamma: no");
  CHECK(message("agents[1].batch", origin) == "config:4: agents[1].batch: no");
  CHECK(message("agents[2].batch", origin) == "config:6: agents[2].batch: no");
  CHECK(message("run.theta0", origin) == "config: run.theta0: no");
  CHECK(message("gamma", {}) == "gamma: no");
}

TEST_CASE("overrides replace, add and remove keys, in order") {
  const std::string text = world + "agents: [{type: dlql, alpha: 0.1}, polyak]\nrun: {samples: 9}";
  CHECK(read(text, {"gamma=0.5", "gamma=0.25"}).run.gamma == 0.25);
  CHECK(read(text, {"agents.0.alpha=[0.2, 0.3]"}).agents.size() == 3);
  CHECK(read(text, {"agents[1].tau=0.5"}).agents[1].get("tau") == 0.5);
  CHECK(read(text, {"agents.*.batch=4"}).agents[1].common().batch == 4);
  CHECK(!read(text, {"agents.0.alpha=null"}).agents[0].get("alpha"));
  CHECK(read(text, {"agents.0=null"}).agents.at(0).type() == "polyak");
  CHECK(read(text, {"sampling.type=trajectory"}).run.sampling.index() == 1);
  const auto run = read(text, {"run.boundaries=3"}).run;
  CHECK((run.boundaries == 3 && !run.samples));
}

TEST_CASE("a bad override is quoted in its refusal") {
  const std::string text = world + "agents: [dlql]";
  CHECK_THAT(refusal(text, {"gamma=2"}), contains("--set gamma=2: gamma: must be in [0, 1]"));
  CHECK_THAT(refusal(text, {"run.seedz=2"}), contains("--set run.seedz=2: run: unknown key"));
  CHECK_THAT(refusal(text, {"agents.1.alpha=1"}), contains("'1' is no item of a list of 1"));
  CHECK_THAT(refusal(text, {"agents.0.name=#1"}), contains("put text in quotes"));
  for (const char* malformed : {"gamma", "gamma=", "=1", "run..seeds=1"}) {
    CHECK_THAT(refusal(text, {malformed}), contains("write key=value"));
  }
}

TEST_CASE("files are relative to the config") {
  const testing::Scratch scratch;
  scratch.write("a/one.csv", "state,action,next_state,probability,reward\nx,go,x,1,2\n");
  const auto file =
      scratch.write("a/c.yaml", "gamma: 0.5\nenvironment: {type: table, transitions: one.csv}");
  CHECK(load_config(file, builtin_registry()).environment->model()->expected_reward(0) == 2);
}

TEST_CASE("a tree that a program made needs no places, and may hold tables") {
  using detail::Node;
  Node config = Node::map(), environment = Node::map();
  environment.set("type", Node::string("table"));
  environment.set("transitions",
                  {.kind = Node::Kind::table, .table = Table::from_rows({{0, 0, 0, 1, 2}})});
  config.set("environment", environment);
  config.set("gamma", Node::number(0.5));
  CHECK(read_experiment(config, builtin_registry(), {}).environment->spaces().states == 1);
  config.set("gamma", Node::number(2));
  CHECK_THROWS_WITH(read_experiment(config, builtin_registry(), {}),
                    "gamma: must be in [0, 1], not 2");
}

TEST_CASE("a registry refuses a name or a key that is taken") {
  CHECK_THROWS_WITH(builtin_registry().add<Garnet>(), contains("an environment 'garnet' already"));
  CHECK_THROWS_WITH(builtin_registry().add<Tiles>(), contains("'tiles' already"));
  CHECK_THROWS_WITH(builtin_registry().add<Dlql>(), contains("'dlql' already"));
  CHECK_THROWS_WITH(builtin_registry().add<Tagged>(), contains("'batch', which is taken"));
}

TEST_CASE("a family of matrices is read, and a fault in it has a line") {
  const testing::Scratch scratch;
  const auto certify = [&](const std::string& text) {
    return certify_matrix_file(scratch.write("m.yaml", text));
  };
  CHECK(certify("matrices: [[[0.5, 1], [0, 0.25]]]").certificate->lower == near(0.5, 1e-9));
  CHECK_THROWS_WITH(certify("matrices:\n- [[1]]\n- [[1, 2]]"), contains("m.yaml:3: matrices[1]"));
  CHECK_THROWS_WITH(certify("matrices:\n- [1]"),
                    contains("m.yaml:2: matrices[0][0]: must be a list"));
  CHECK_THROWS_WITH(certify("gamma: 1"), contains("needs `matrices`"));
}

TEST_CASE("one agent needs no list, in a config or in an override") {
  const auto period = [](const std::string& agents, const std::vector<std::string>& overrides) {
    const auto experiment = read(world + agents, overrides);
    REQUIRE(experiment.agents.size() == 1);
    return experiment.agents[0].get("period");
  };
  CHECK(period("agents: {type: periodic, period: 7}", {}) == 7);
  for (const std::string agents : {"periodic", "{type: periodic}", "[periodic]"}) {
    for (const std::string key : {"agents.0", "agents[0]", "agents.*", "agents"}) {
      CHECK(period("agents: " + agents, {key + ".period=3"}) == 3);
      CHECK(period("", {"agents=" + agents, key + ".period=3"}) == 3);
    }
  }
  CHECK(read(world + "agents: {type: dlql, alpha: [0.1, 0.2]}").agents.size() == 2);
  CHECK_THAT(refusal(world + "agents: [dlql, pqvi]", {"agents.batch=2"}), contains("is no item"));
}

TEST_CASE("yes, no, on and off are booleans for a flag, and text for a name") {
  for (const auto& [word, actions] : {std::pair{"yes", 2}, {"On", 2}, {"NO", 1}, {"off", 1}}) {
    const auto experiment =
        read("environment: baird\ngamma: 0.9\nagents: dlql",
             {std::string("environment.dashed=") + word, std::string("agents.name=") + word});
    CHECK(experiment.environment->spaces().actions == actions);
    CHECK(experiment.agents.at(0).common().name == word);
  }
}
