#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "qtarget/qtarget.hpp"
#include "support/catch.hpp"
#include "support/simulators.hpp"

using namespace qtarget;
using namespace qtarget::test;
using Status = Finding::Status;

namespace {

struct Scratch {
  ~Scratch() { std::filesystem::remove_all(path); }
  std::filesystem::path path =
      std::filesystem::temp_directory_path() / ("qtarget-export-" + std::to_string(getpid()));
};

Experiment experiment_of(const std::string& lines) {
  return parse_config(lines +
                          "\ngamma: 0.9\nagents: [{type: dlql}, {type: geometric, lambda: 0.5}]"
                          "\nrun: {samples: 2000, seeds: 2, records: 2}",
                      builtin_registry());
}

std::vector<Finding> named(const CheckReport& report, const std::string& name) {
  std::vector<Finding> found;
  std::copy_if(report.findings.begin(), report.findings.end(), std::back_inserter(found),
               [&](const Finding& finding) { return finding.name == name; });
  return found;
}

constexpr CheckOptions brief{.samples = 5000};

}  // namespace

TEST_CASE("an exported problem reads back to the same results, to the last bit") {
  const std::string garnet = "environment: {type: garnet, states: 7}\n";
  const std::string grid = "environment: {type: gridworld, map: [S..G, .#.H], slip: 0.1}\n";
  const std::string lines = GENERATE_COPY(
      as<std::string>{}, garnet, garnet + "features: {type: random, size: 3}",
      garnet + "sampling: {type: iid, distribution: [[0, 1, 0.3], [4, 2, 0.7]]}",
      grid + "features: {type: tiles, tilings: 2, tiles: 2}\nsampling: {type: trajectory}",
      grid + "sampling: {type: replay, capacity: 30, time_limit: 5}",
      grid + "sampling: {type: dataset, size: 100, seed: 3}",
      "sampling: {type: dataset, file: [[b, go, 1, a, 0], [a, stay, 2, c, 0]]}",
      "environment: {type: mountain_car}\nfeatures: {type: fourier, order: 1}\n"
      "sampling: {type: dataset, size: 50}");
  INFO(lines);
  const Scratch scratch;
  const Experiment original = experiment_of(lines);
  const Exported exported = export_problem(original, scratch.path);
  const Result before = compare(original);
  const Result after = compare(load_config(exported.files.back(), builtin_registry()));
  CHECK(after.fixed_point->theta == before.fixed_point->theta);
  for (std::size_t k = 0; k < 2; ++k) {
    CHECK(after.agents[k].name == before.agents[k].name);
    CHECK(after.agents[k].reference->theta == before.agents[k].reference->theta);
    CHECK(after.agents[k].sampled->theta_mean == before.agents[k].sampled->theta_mean);
  }
}

TEST_CASE("export overwrites only when asked, and needs a model") {
  const Scratch scratch;
  const Experiment experiment{triangle(), {Dlql{}}, {.features = RandomFeatures{}}};
  export_problem(experiment, scratch.path);
  for (const char* name : {"transitions.csv", "start.csv", "features.csv", "distribution.csv"}) {
    CHECK(std::filesystem::exists(scratch.path / name));
  }
  CHECK_THROWS_WITH(export_problem(experiment, scratch.path), contains("exists already"));
  CHECK(export_problem(experiment, scratch.path, true).files.size() == 5);
  CHECK_THROWS_WITH(
      export_problem({std::make_shared<WithoutModel>(triangle())}, scratch.path, true),
      contains("no model"));
}

TEST_CASE("evaluate scores each agent of a weights file") {
  const auto rows = [](Index, Index a) {
    return std::vector<Outcome>{{0, 1, 1.0 + 2 * a, a == 1}};
  };
  const Experiment experiment{std::make_shared<FiniteEnvironment>(Model(1, 2, rows)), {}, {0.9}};
  const Evaluation evaluation =
      evaluate(experiment, Table::from_csv("weights.csv",
                                           "agent,feature,weight\nstays,0,10\nstays,1,3\n"
                                           "leaves,0,0\nleaves,1,3\n"));
  CHECK(evaluation.exact);
  CHECK(evaluation.optimal_value == near(10));
  REQUIRE(evaluation.scores.size() == 2);
  const Score &stays = evaluation.scores[0], &leaves = evaluation.scores[1];
  CHECK(stays.agent == "stays");
  CHECK(stays.policy_value == near(10));
  CHECK(stays.policy_steps == 1000);
  CHECK(stays.q_error == near(0));
  CHECK(leaves.policy_value == near(3));
  CHECK(leaves.policy_return == 3);
  CHECK(leaves.q_error_max == near(10));
  CHECK_THROWS_WITH(evaluate(experiment, Table::from_csv("few.csv", "feature,weight\n0,1\n")),
                    contains("few.csv") && contains("2 features"));
}

TEST_CASE("evaluate simulates a policy where states are vectors") {
  const Experiment experiment{std::make_shared<Line>(0), {}, {0.5, Polynomial{.degree = 0}}};
  const Evaluation evaluation = evaluate(experiment, std::vector{0.0, 1.0});
  CHECK_FALSE(evaluation.exact);
  CHECK(evaluation.scores.at(0).policy_steps == 4);
  CHECK(evaluation.scores.at(0).policy_value == near(-1.875));
  CHECK(std::isnan(evaluation.scores.at(0).q_error));
}

TEST_CASE("check reports the paper's assumptions, and warns of each that fails") {
  Experiment experiment{triangle(), {Dlql{}, Pqvi{}, TwoLine{}}};
  for (const Finding& finding : check(experiment, brief).findings) {
    INFO(finding.name << ": " << finding.detail);
    CHECK(finding.status == Status::passed);
  }

  experiment.run.sampling = Iid{Table::from_rows({{0, 0, 0.5}, {1, 1, 0.5}})};
  experiment.agents = {Dlql{.alpha = 3}, Agent(Dlql{.alpha = 3}, {.batch = full_batch}),
                       Agent(Dlql{.alpha = 4}, {.batch = full_batch})};
  const CheckReport report = check(experiment, brief);
  CHECK(report.passed());
  CHECK_THAT(named(report, "rank").at(0).detail, contains("rank 2 of 6"));
  CHECK_THAT(named(report, "support").at(0).detail, contains("4 of 6 pairs"));
  const auto steps = named(report, "steps");  // ‖φ‖² = 1 and λmax(G) = 1/2.
  CHECK(steps.at(0).status == Status::warning);
  CHECK(steps.at(1).status == Status::passed);
  CHECK(steps.at(2).status == Status::warning);
}

TEST_CASE("check reports a broken simulator, and refuses a broken config") {
  struct Runaway : Line {
    Step step(const State&, Index, Random&) const override { return {State{infinity}}; }
  };
  CHECK_FALSE(
      check({std::make_shared<Runaway>(), {}, {0.9, Tiles{}, Trajectory{}}}, brief).passed());
  CHECK_THROWS_AS(check({triangle(), {}, {.gamma = 2}}, brief), InputError);
}
