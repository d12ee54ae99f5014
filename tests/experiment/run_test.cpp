#include <filesystem>
#include <random>

#include "io/files.hpp"
#include "qtarget/qtarget.hpp"
#include "support/catch.hpp"

using namespace qtarget;
namespace fs = std::filesystem;

namespace {

Experiment on_garnet(std::vector<Agent> agents, RunOptions run, Count seed = 1) {
  run.gamma = 0.8;
  return {std::make_shared<Garnet>(
              Garnet::Options{.states = 6, .actions = 3, .branching = 3, .seed = seed}),
          std::move(agents), std::move(run)};
}

double gap(const std::vector<double>& a, const std::vector<double>& b) {
  REQUIRE(a.size() == b.size());
  double sum = 0;
  for (std::size_t j = 0; j < a.size(); ++j) sum += std::abs(a[j] - b[j]);
  return sum;
}

std::vector<Agent> sampled_agents() {
  return {Dlql{0.1}, Periodic{0.1, 6}, Geometric{0.1, 0.8}, TwoLine{0.1, 0.8, 0.9, 0.3, 3},
          Polyak{0.1, 0.3}};
}

struct Folder {
  fs::path path = fs::temp_directory_path() / ("qtarget-" + std::to_string(std::random_device()()));
  ~Folder() { fs::remove_all(path); }
};

/// Cancels a run once it has begun to train.
void interrupt(const Experiment& experiment, Control control) {
  double done = 0;
  control.progress = [&](const Progress& progress) { done = progress.done; };
  control.cancelled = [&] { return done > 0; };
  REQUIRE_THROWS_AS(compare(experiment, control), Cancelled);
}

}  // namespace

TEST_CASE("with the whole model as its batch, an agent is its twin") {
  const Features features = GENERATE(Features(), Features(RandomFeatures{.size = 4}));
  const AgentOptions common = GENERATE(AgentOptions{.batch = full_batch},
                                       AgentOptions{.batch = full_batch, .decay = 9, .tail = 0.3});
  std::vector<Agent> agents = sampled_agents();
  agents[2] = Geometric{0.1, 0};
  agents.insert(agents.end(), {Averaged{0.3, 0.9}, Pqvi{}, Regularized{0.2}});
  for (Agent& agent : agents) agent.common() = common;
  const Result result = compare(
      on_garnet(agents, {.features = features, .boundaries = 40, .seeds = 1}, GENERATE(1, 2)));
  for (const AgentResult& agent : result.agents) {
    CAPTURE(agent.name);
    CHECK(gap(agent.sampled->theta_mean, agent.reference->theta) < 1e-12);
  }
}

TEST_CASE("the mean after one boundary is the twin's, period draws included") {
  constexpr Count seeds = 8000;
  const Result result = compare(on_garnet(sampled_agents(), {.features = RandomFeatures{.size = 3},
                                                             .boundaries = 1,
                                                             .seeds = seeds,
                                                             .theta0 = {2, -1, 3}}));
  for (const AgentResult& agent : result.agents) {
    for (std::size_t j = 0; j < 3; ++j) {
      const double margin = 4 * agent.sampled->theta_std[j] / std::sqrt(seeds);
      CHECK(agent.sampled->theta_mean[j] == near(agent.reference->theta[j], margin));
    }
  }
}

TEST_CASE("a twin runs as many boundaries as its agent's samples allow") {
  const Result result = solve(
      on_garnet({Geometric{0.1, 0.9}, Agent(Periodic{0.1, 7}, {.batch = 3}), Geometric{0.1, 0.999}},
                {.samples = 3000}));
  CHECK(result.agents[0].reference->boundaries == 300);
  CHECK(result.agents[1].reference->boundaries == 142);
  CHECK(result.agents[2].reference->boundaries == 3);
}

TEST_CASE("the default steps converge, whatever the size of the features") {
  const double size = GENERATE(1e-3, 1.0, 1e3);
  std::vector<std::vector<double>> rows;
  for (int pair = 0; pair < 18; ++pair) {
    auto& row = rows.emplace_back(20);
    row[0] = std::floor(pair / 3.0), row[1] = pair % 3, row[2 + pair] = size;
  }
  const Result result = compare(on_garnet(
      {Dlql{}, Periodic{}, Geometric{}, TwoLine{}, TwoLine{.lambda = 1}, Polyak{}, Averaged{},
       Pqvi{}},
      {.features = MatrixFeatures{Table::from_rows(rows)}, .samples = 100'000, .seeds = 2}));
  for (const AgentResult& agent : result.agents) {
    CAPTURE(size, agent.name);
    CHECK(agent.sampled->mse < 0.1 * agent.curve.front().mse);
  }
}

TEST_CASE("decaying steps and tail averages pass below the floor of a constant step") {
  const Result result = train(
      on_garnet({Dlql{0.2}, Agent(Dlql{0.2}, {.decay = 2000}), Agent(Dlql{0.2}, {.tail = 0.5})},
                {.samples = 200'000, .seeds = 4}));
  CHECK(result.agents[1].sampled->mse < result.agents[0].sampled->mse / 10);
  CHECK(result.agents[2].sampled->mse < result.agents[0].sampled->mse / 10);
}

TEST_CASE("one agent diverges and its neighbours in the vector go on") {
  const Result result =
      compare(on_garnet({Dlql{0.1}, Dlql{50}, Dlql{0.05}}, {.samples = 20'000, .seeds = 3}));
  CHECK(result.agents[1].sampled->diverged == 3);
  CHECK(result.agents[1].reference->status == Convergence::diverged);
  CHECK_THAT(result.warnings.at(0), contains("alpha_limit"));
  const Result alone = train(on_garnet({Dlql{0.1}}, {.samples = 20'000, .seeds = 3}));
  CHECK(gap(result.agents[0].sampled->theta_mean, alone.agents[0].sampled->theta_mean) < 1e-11);
}

TEST_CASE("the size of the rewards does not decide whether a seed diverges") {
  const double reward = GENERATE(1e-200, 1.0, 1e200);
  const auto loop = std::make_shared<TableEnvironment>(
      TableEnvironment::Options{Table::from_rows({{0, 0, 0, 1, reward}})});
  // With α = 5 the error grows by 1.5 a step, and passes 10¹² rewards at step 67.
  const Result result =
      train({loop, {Dlql{0.5}, Dlql{5}}, {.gamma = 0.5, .samples = 200, .seeds = 1}});
  REQUIRE(result.agents[0].sampled->diverged == 0);
  CHECK(result.agents[0].sampled->theta_mean[0] / reward == near(2));
  CHECK(result.agents[1].sampled->diverged == 1);
}

TEST_CASE("a weight that a batch misses is kept by pqvi, and zeroed by a ridge unless it is held") {
  // The trajectory alternates between states 0 and 1, and never visits 2.
  const auto cycle = std::make_shared<TableEnvironment>(TableEnvironment::Options{
      Table::from_rows({{0, 0, 1, 1, 1}, {1, 0, 0, 1, 2}, {2, 0, 0, 1, 0}}),
      Table::from_rows({{0, 1}})});
  const Result result = train(
      {cycle,
       {Agent(Pqvi{}, {.batch = 1}), Agent(Regularized{0.5}, {.batch = 1})},
       {.gamma = 0.5, .sampling = Trajectory{}, .samples = 1, .seeds = 1, .theta0 = {7, 4, 9}}});
  // The one sample has y = 1 + 0.5·4 = 3.
  CHECK(gap(result.agents[0].sampled->theta_mean, {3, 4, 9}) < 1e-14);
  CHECK(gap(result.agents[1].sampled->theta_mean, {3 / 1.5, 0, 9}) < 1e-14);
}

TEST_CASE("the output is the same on one thread and on two") {
  const Experiment experiment = on_garnet(sampled_agents(), {.samples = 5000, .seeds = 9});
  const Result one = compare(experiment, {.threads = 1}), two = compare(experiment, {.threads = 2});
  CHECK(one.summary_json() == two.summary_json());
  CHECK(one.curves_csv() == two.curves_csv());
}

TEST_CASE("a folder keeps a run's work") {
  const Folder folder;
  const Experiment experiment = on_garnet(sampled_agents(), {.samples = 2'000'000, .seeds = 4});
  std::string warnings;
  const Control resume{
      .out = folder.path, .resume = true, .warn = [&](const std::string& w) { warnings += w; }};
  interrupt(experiment, {.threads = 1, .out = folder.path});
  static const std::string expected = compare(experiment).summary_json();

  SECTION("a cancelled run resumes to the same bytes, and then succeeds at once") {
    CHECK_THROWS_WITH(compare(experiment, {.out = folder.path}), contains("--resume"));
    CHECK(compare(experiment, resume).summary_json() == expected);
    CHECK_FALSE(fs::exists(folder.path / "checkpoint"));
    CHECK(compare(experiment, resume).summary_json() == expected);
    CHECK_THROWS_WITH(compare(experiment, {.out = folder.path}), contains("a result already"));
  }
  SECTION("a damaged checkpoint is done again") {
    std::string bytes = detail::read_file(folder.path / "checkpoint");
    bytes[bytes.size() / 2] ^= 1;
    detail::write_file(folder.path / "checkpoint", bytes);
    CHECK(compare(experiment, resume).summary_json() == expected);
    CHECK_THAT(warnings, contains("damaged"));
  }
  SECTION("a changed run is refused by name") {
    Experiment changed = experiment;
    changed.agents[1] = Periodic{0.1, 7};
    CHECK_THROWS_WITH(compare(changed, resume), contains("period"));
    CHECK_THROWS_WITH(train(experiment, resume), contains("`compare`"));
  }
  SECTION("a second run is kept out") {
    Control first = resume;
    first.cancelled = [&] {
      if (!fs::exists(folder.path / ".qtarget-lock")) return false;
      CHECK_THROWS_WITH(compare(experiment, resume), contains("another run"));
      return true;
    };
    CHECK_THROWS_AS(compare(experiment, first), Cancelled);
  }
}

TEST_CASE("a run that cannot fit is refused before it starts") {
  const std::vector<Agent> agents(2000, Dlql{0.1});
  CHECK_THROWS_WITH(train(on_garnet(agents, {.seeds = 1'000'000'000})), contains("memory"));
}

TEST_CASE("a first program needs no template and no config") {
  const auto world = Gridworld({"S..G", ".#.H"}, {.slip = 0.1});
  const auto result = compare(world, Geometric{.alpha = 0.1, .lambda = 0.9},
                              {.gamma = 0.95, .samples = 50'000, .seeds = 4});
  CHECK(result.agents[0].reference->status == Convergence::converged);
  CHECK(result.agents[0].sampled->policy_value.value == near(result.problem->optimal_value, 0.05));
}

TEST_CASE("a learner in a loop of one's own") {
  const Gridworld world({"S..G"});
  const Agent agent = GENERATE(from_range(sampled_agents()));
  Learner learner(world, agent, {.gamma = 0.5});
  const auto play = [&](Learner& player, int steps) {
    Random random(1);
    for (State state = world.reset(random); steps-- > 0;) {
      const Index action = player.act(state, 0.5);
      const Step step = world.step(state, action, random);
      player.observe({state, action, step.reward, step.next, step.terminated});
      state = step.terminated ? world.reset(random) : step.next;
    }
  };

  SECTION("learns Q*") {
    play(learner, 10'000);
    CHECK(learner.act(0) == 1);
    CHECK(learner.q(0)[1] == near(0.25, 1e-6));
  }
  SECTION("goes on from a save as if it had not stopped") {
    play(learner, 100);
    Learner heir(world.spaces(), agent, {.gamma = 0.5, .seed = 9});
    heir.restore(learner.save());
    play(learner, 100);
    play(heir, 100);
    CHECK(heir.weights() == learner.weights());
    CHECK(heir.samples() == 200);
  }
  SECTION("refuses what does not fit") {
    CHECK_THROWS_WITH(learner.observe({7, 0, 0, 0}), contains("from 0 to 2"));
    CHECK_THROWS_WITH(learner.observe({0, 4, 0, 0}), contains("action"));
    CHECK_THROWS_WITH(learner.observe({0, 0, unknown, 0}), contains("reward"));
    CHECK_THROWS_WITH(learner.restore(Learner(world, agent).save()), contains("gamma=0.99"));
    CHECK_THROWS_WITH(learner.restore(learner.save().substr(1)), contains("damaged"));
  }
}
