#include "problem/problem.hpp"

#include <cmath>

#include "problem/policy_evaluator.hpp"
#include "qtarget/envs/garnet.hpp"
#include "qtarget/features.hpp"
#include "support/catch.hpp"
#include "support/simulators.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::test;

namespace {

Problem problem_of(std::shared_ptr<const Environment> environment, RunOptions run) {
  return Problem({std::move(environment), {}, std::move(run)});
}

/// The key of the InputError that building the problem throws.
std::string refused_key(std::shared_ptr<const Environment> environment, RunOptions run) {
  try {
    problem_of(std::move(environment), std::move(run));
  } catch (const InputError& error) {
    return error.key();
  }
  return "nothing";
}

Table csv(std::string text) { return Table::from_csv("given.csv", std::move(text)); }

Dataset log_of(const std::string& rows) {
  return {.file = csv("state,action,reward,next_state,terminated\n" + rows)};
}

/// Action 0 stays, and action 1 moves on, from state 0 to termination after state 2. Each pays 1.
std::shared_ptr<const Environment> corridor() {
  const auto rows = [](Index s, Index a) {
    return std::vector<Outcome>{{s + a, 1, -1, s + a == 3}};
  };
  return std::make_shared<FiniteEnvironment>(Model(3, 2, rows, {1, 0, 0}));
}

const std::vector<double> moves_on{0, 1, 0, 1, 0, 1}, stays(6);

}  // namespace

TEST_CASE("a refusal carries the config's key") {
  const auto line = std::make_shared<Line>();
  const Behaviour greedy{.policy = "epsilon_greedy"};
  for (const double gamma : {-0.1, 1.5, unknown})
    CHECK(refused_key(triangle(), {gamma}) == "gamma");
  CHECK(refused_key(triangle(), {.seeds = 0}) == "run.seeds");
  CHECK(refused_key(triangle(), {.theta0 = {1, 2}}) == "run.theta0");
  CHECK(refused_key(triangle(), {.features = RandomFeatures{.size = 0}}) == "features.size");
  CHECK(refused_key(triangle(), {.sampling = Replay{.capacity = 0}}) == "sampling.capacity");
  CHECK(refused_key(triangle(), {.sampling = Trajectory{{.epsilon_decay = 0.99}}}) ==
        "sampling.epsilon_decay");
  CHECK(refused_key(triangle(), {.sampling = Dataset{.behaviour = greedy}}) == "sampling.policy");
  CHECK(refused_key(triangle(), {.sampling = Dataset{log_of("0,0,0,0,0\n").file, 5}}) ==
        "sampling.size");
  CHECK(refused_key(line, {.features = Tiles{}}) == "sampling");
  CHECK(refused_key(std::make_shared<Counter>(), {}) == "sampling");
  CHECK(refused_key(nullptr, {}) == "environment");
  const MatrixFeatures zeros{Table::from_rows({{0, 0, 0}})};
  CHECK(refused_key(std::make_shared<Counter>(), {0.9, zeros, Trajectory{}}) == "features");
}

TEST_CASE("γ = 1 needs a way to termination, in a model or in a log") {
  const auto rows = [](Index, Index) { return std::vector<Outcome>{{0, 1, 1}}; };
  CHECK(refused_key(std::make_shared<FiniteEnvironment>(Model(1, 1, rows)), {1}) == "gamma");
  CHECK(refused_key(corridor(), {1}) == "nothing");
  CHECK(refused_key(nullptr, {1, {}, log_of("0,0,1,1,0\n1,1,1,0,0\n")}) == "gamma");
  CHECK(refused_key(nullptr, {1, {}, log_of("0,0,1,1,0\n1,1,1,0,1\n")}) == "nothing");
}

TEST_CASE("theta0 is a list or one agent's saved weights, and sets the scale of the values") {
  const MatrixFeatures two{Table::from_rows({{0, 0, 3, 4}})};
  RunOptions run{0.9, two, Trajectory{}};
  run.theta0_file = csv("feature,weight\n0,100\n1,-1\n");
  const Problem problem = problem_of(std::make_shared<Counter>(), run);
  CHECK(problem.theta0 == std::vector<double>{100, -1});
  CHECK(problem.value_scale == 296);
  CHECK(problem.scales.feature_norm == 25);
  run.theta0_file = csv("agent,feature,weight\na,0,1\na,1,1\nb,0,1\nb,1,1\n");
  CHECK_THROWS_WITH(problem_of(std::make_shared<Counter>(), run), contains("2 agents"));
}

TEST_CASE("a problem that meets the paper's assumptions has no warning") {
  const Problem problem = problem_of(triangle(), {0.9});
  CHECK(problem.warnings.empty());
  CHECK(problem.no_twins.empty());
  CHECK(problem.independent);
  CHECK(problem.layout == Layout::tabular);
  CHECK(problem.scales.largest_gram == near(1.0 / 6));
  CHECK(problem.value_scale == 53);
}

TEST_CASE("a pair that is bootstrapped from but never sampled is named") {
  const Iid iid{Table::from_rows({{0, 1, 0.5}, {1, 1, 0.5}})};
  const Problem problem = problem_of(corridor(), {0.9, {}, iid});
  REQUIRE(problem.warnings.size() == 2);
  CHECK_THAT(problem.warnings[0], contains("rank 2 of 6"));
  CHECK_THAT(problem.warnings[1], contains("3 pairs") && contains("state 1, action 0"));
}

TEST_CASE("a pair that a log never tries is named, though the features give it a value") {
  RunOptions run{.gamma = 0.9, .features = RandomFeatures{.size = 2}};
  Dataset log = log_of("0,0,0,0,0\n0,1,-2,1,0\n1,0,5,0,0\n");
  run.sampling = log;
  const Problem alone = problem_of(nullptr, run);
  REQUIRE(alone.warnings.size() == 1);
  CHECK_THAT(alone.warnings[0], contains("1 pair is") && contains("state 1, action 1") &&
                                    contains("extrapolate") && contains("under `sampling`"));

  // The environment says which actions exist, so there is no advice.
  const Problem with_environment = problem_of(corridor(), run);
  REQUIRE(with_environment.warnings.size() == 1);
  CHECK_THAT(with_environment.warnings[0], contains("extrapolate") && !contains("missing"));

  log.missing = "unavailable";
  run.sampling = log;
  CHECK(problem_of(nullptr, run).warnings.empty());
  run.sampling = Iid{Table::from_rows({{0, 0, 0.25}, {0, 1, 0.25}, {1, 0, 0.5}})};
  CHECK(problem_of(corridor(), run).warnings.empty());
}

TEST_CASE("a chain with two closed classes is warned of, unless a time limit restarts it") {
  const auto rows = [](Index s, Index) { return std::vector<Outcome>{{s, 1, 1}}; };
  const auto islands = std::make_shared<FiniteEnvironment>(Model(2, 1, rows));
  CHECK_THAT(problem_of(islands, {0.9, {}, Trajectory{}}).warnings.at(0), contains("closed sets"));
  CHECK(problem_of(islands, {0.9, {}, Trajectory{{.time_limit = 9}}}).warnings.empty());
  CHECK(problem_of(triangle(), {0.9, {}, Trajectory{}}).warnings.empty());
}

TEST_CASE("where there are no twins there is a reason, and still samples") {
  const auto large = std::make_shared<Garnet>(Garnet::Options{.states = 5});
  const auto [environment, run, reason] =
      GENERATE_REF(table<std::shared_ptr<const Environment>, RunOptions, std::string>({
          {triangle(),
           {0.9, {}, Replay{9, {.policy = "epsilon_greedy", .epsilon = 1}}},
           "no fixed"},
          {std::make_shared<WithoutModel>(triangle()), {0.9}, "no model"},
          {std::make_shared<Line>(), {0.9, Tiles{}, Trajectory{}}, "no model"},
          {large, {0.9, RandomFeatures{.size = Gram::largest_block + 1}}, "4096"},
      }));
  const Problem problem = problem_of(environment, run);
  CHECK(problem.projection == nullptr);
  CHECK_THAT(problem.no_twins, contains(reason));
  const auto sampler = problem.sampler();
  CHECK(sampler->open(0, 0)->next(1).features->layout() == problem.layout);
}

TEST_CASE("the largest ‖φ‖² of vector states covers corners that random actions do not reach") {
  struct Stuck : Line {
    Step step(const State& state, Index, Random&) const override { return {state}; }
  };
  // 1, x and x² are 1 at the ends of [−1, 1].
  const Problem problem = problem_of(std::make_shared<Stuck>(), {0.9, Polynomial{}, Trajectory{}});
  CHECK(problem.scales.feature_norm == near(3));
}

TEST_CASE("a log without an environment is its own model") {
  const Problem problem = problem_of(
      nullptr,
      {0.9,
       {},
       log_of("low,wait,1,high,0\nlow,wait,1,high,0\nlow,wait,4,low,0\nhigh,sell,9,low,1\n")});
  const Model& model = problem.projection->model();
  const auto d = problem.projection->distribution();
  CHECK(std::vector(d.begin(), d.end()) == std::vector<double>{0.75, 0, 0, 0.25});
  CHECK(model.names().state(1) == "high");
  CHECK(model.expected_reward(0) == near(2));
  CHECK(model.expected_next(0, std::vector{0.0, 3.0, 0.0}) == near(2));
  CHECK(model.terminates(model.first(3)));
  CHECK(std::isnan(PolicyEvaluator(problem, {}).performance(std::vector<double>(4), 0).value));
}

TEST_CASE("a log of vectors without an environment gives its own box and actions") {
  const Dataset log{
      csv("state_0,state_1,action,reward,next_state_0,next_state_1,terminated\n"
          "-1,5,0,1,0.5,7,0\n0.5,7,2,1,99,99,1\n")};
  const Problem problem = problem_of(nullptr, {0.9, Polynomial{.degree = 1}, log});
  const Spaces& spaces = problem.environment->spaces();
  CHECK(spaces.actions == 3);
  CHECK(spaces.low == std::vector<double>{-1, 5});
  CHECK(spaces.high == std::vector<double>{0.5, 7});
  CHECK(problem.projection->model().states() == 2);
  CHECK(problem.projection->rank() == 2);
}

TEST_CASE("a dataset of vectors has one model state for each vector that occurs") {
  const Problem problem =
      problem_of(std::make_shared<Line>(0), {0.9, Tiles{}, Dataset{.size = 5000}});
  CHECK(problem.projection->model().states() == 8);  // 0, 1/8, …, 7/8.
  CHECK(problem.layout == problem.projection->features().layout());
  CHECK(problem.independent);
}

TEST_CASE("with a model, the greedy policy's value and the distance to Q* are exact") {
  const Problem problem = problem_of(corridor(), {0.5});
  const PolicyEvaluator evaluator(problem, {});
  CHECK(evaluator.optimal_value() == near(-1.75));
  CHECK(evaluator.performance(moves_on, 0).value == near(-1.75));
  CHECK(evaluator.performance(stays, 0).value == near(-2));
  const std::vector<double> off_by_three{-1.875, -1.75, -1.75, -1.5, -1.5, 2};
  CHECK(evaluator.distance(off_by_three).largest == near(3));
  CHECK(evaluator.distance(off_by_three).rms == near(std::sqrt(9.0 / 6)));
  CHECK(std::isnan(evaluator.performance(std::vector(6, unknown), 0).value));
  CHECK(std::isnan(evaluator.distance(std::vector(6, unknown)).largest));
}

TEST_CASE("without a model, rollouts give the same value, and one that never ends is cut short") {
  RunOptions run{0.5, {}, Trajectory{{.time_limit = 40}}};
  const Problem problem = problem_of(std::make_shared<WithoutModel>(corridor()), run);
  const PolicyPerformance best = PolicyEvaluator(problem, run).performance(moves_on, 0);
  CHECK(best.value == near(-1.75));
  CHECK(best.rollout_return == -3);
  CHECK(best.rollout_steps == 3);
  CHECK(PolicyEvaluator(problem, run).performance(stays, 0).rollout_steps == 40);
  CHECK(PolicyEvaluator(problem, {}).performance(stays, 0).rollout_steps == 1000);
  run.episode_limit = 7;
  CHECK(PolicyEvaluator(problem, run).performance(stays, 0).rollout_steps == 7);
}

TEST_CASE("at γ = 1, a policy that pays for ever is worth −∞") {
  const Problem problem = problem_of(corridor(), {1});
  const std::vector<double> prefers_to_stay{1, 0, 1, 0, 1, 0};
  CHECK(PolicyEvaluator(problem, {}).performance(prefers_to_stay, 0).value == -infinity);
}

TEST_CASE("at γ = 1, a tie between actions is broken towards termination") {
  const Problem problem = problem_of(corridor(), {1});
  const std::vector<double> all_tied(6);
  CHECK(PolicyEvaluator(problem, {}).performance(all_tied, 0).value == near(-3));
}
