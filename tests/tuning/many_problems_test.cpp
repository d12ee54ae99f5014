// Configs with many problems, and the figures over them.
#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>

#include "qtarget/qtarget.hpp"
#include "results/overall.hpp"
#include "statistics/problem_statistics.hpp"
#include "support/catch.hpp"
#include "support/scratch.hpp"

using namespace qtarget;

namespace {

Experiment drawn(const std::vector<std::string>& overrides) {
  return parse_config(R"(
environment: {type: garnet, states: 6, actions: 2, branching: 2, seed: 10}
gamma: 0.8
features: {type: random, size: 3, seed: 20}
agents: [dlql, {type: periodic, period: 20}]
run: {samples: 2000, seeds: 4, records: 10}
)",
                      builtin_registry(), overrides);
}

/// A problem whose agents have these scores. NaN stands for one that diverges.
Result scored(Count seed, const std::string& measure, const std::vector<double>& scores) {
  Result problem{.ranking = Ranking{measure}, .settings = {{"environment.seed", seed}}};
  for (const double score : scores) {
    const std::string name = std::to_string(problem.agents.size());
    problem.agents.push_back(
        {.name = name, .sampled = Sampled{.seeds = 1, .diverged = std::isnan(score)}});
    problem.ranking->order.push_back({.agent = name, .score = {score}});
  }
  return problem;
}

}  // namespace

TEST_CASE(
    "each problem of a grid has the result that it has alone, and instance k adds k to the seeds") {
  const auto command = GENERATE(
      values<Result (*)(const Experiment&, const Control&)>({train, solve, compare, tune}));
  const Result all = command(drawn({"problems=2", "gamma=[0.5, 0.8]", "features.size=[2, 4]"}), {});
  REQUIRE(all.problems.size() == 8);
  for (int k = 0; k < 8; ++k) {
    const Result alone = command(drawn({k < 4 ? "gamma=0.5" : "gamma=0.8",
                                        fmt::format("features.size={}", k % 4 < 2 ? 2 : 4),
                                        fmt::format("environment.seed={}", 10 + k % 2),
                                        fmt::format("features.seed={}", 20 + k % 2)}),
                                 {});
    Result entry = all.problems[k];
    CHECK(entry.settings.size() == 4);
    entry.settings.clear();
    CHECK((entry.summary_json() == alone.summary_json()));
    CHECK((entry.curves_csv() == alone.curves_csv()));
  }
  CHECK(all.overall->instances == 2);
}

TEST_CASE("a config with one problem has the plain layout, however it says so") {
  const std::string plain = train(drawn({"gamma=0.5"})).summary_json();
  CHECK_THAT(plain, !contains("problems") && !contains("overall") && !contains("tuning"));
  CHECK((train(drawn({"gamma=[0.5]", "problems=1"})).summary_json() == plain));
  CHECK((train(drawn({"problems=[{gamma: 0.5}]"})).summary_json() == plain));
}

TEST_CASE("many tuned problems load as they were saved, and their config repeats the comparisons") {
  const testing::Scratch folder;
  const Experiment experiment = drawn({"problems=3", "agents.1.period={from: 1, to: 100}"});
  const Result tuned = tune(experiment, {.out = folder / "out"});
  const Result loaded = Result::load(folder / "out");
  CHECK((loaded.summary_json() == tuned.summary_json()));
  CHECK((loaded.curves_csv() == tuned.curves_csv()));
  CHECK(tuned.curves_csv().starts_with("problem,agent,type,samples"));
  CHECK(tuned.problems[0].agents[0].parameters != tuned.problems[1].agents[0].parameters);
  CHECK((compare(load_config(folder / "out/config.yaml", builtin_registry())).curves_csv() ==
         tuned.curves_csv()));
  CHECK((tune(experiment, {.out = folder / "out", .resume = true}).summary_json() ==
         tuned.summary_json()));
  CHECK_THROWS_WITH(tune(drawn({"problems=4", "agents.1.period={from: 1, to: 100}"}),
                         {.out = folder / "out", .resume = true}),
                    contains("problems was a list of 3 and is now a list of 4"));
}

TEST_CASE("a program builds its own problems, and few are alive at once") {
  std::atomic<int> alive = 0, most = 0;
  Experiment experiment{.agents = {Dlql{}}, .run = {.gamma = 0.8, .samples = 100, .seeds = 1}};
  for (Count seed = 0; seed < 40; ++seed)
    experiment.problems.push_back({{"environment.seed", seed}});
  CHECK_THROWS_WITH(train(experiment), contains("needs `build_environment`"));
  experiment.build_environment = [&](const ParameterValues& values) {
    most = std::max(most.load(), ++alive);
    return std::shared_ptr<const Environment>(
        new Garnet({.states = 5, .seed = std::get<Count>(values[0].second)}),
        [&](const Environment* made) { --alive, delete made; });
  };
  CHECK(certify(experiment, {.threads = 2, .seconds = 0.001}).overall->agents[0].certified.value ==
        1);
  CHECK(most <= 3);
}

TEST_CASE("bad problems are refused with their place") {
  const auto refusal = [](const std::vector<std::string>& overrides, const std::string& words) {
    CHECK_THROWS_WITH(train(drawn(overrides)), contains(words));
  };
  refusal({"problems=0"}, "problems: must be ≥ 1");
  refusal({"problems=2.5"}, "problems: must be a whole number");
  refusal({"problems=6000", "gamma=[0.1, 0.2]"}, "12000 problems in all");
  refusal({"gamma=[0.5, 2]"}, "gamma: must be in [0, 1], not 2");
  refusal({"gamma=[]"}, "gamma: is an empty list");
  refusal({"run.problems=2"}, "belongs at the top");
  refusal({"problems=2", "environment=baird", "features=own"}, "every instance would be the same");
  refusal({"problems=[{features.sise: 2}]"}, "did you mean 'size'");
  refusal({"problems=[{agents.2.alpha: 1}]"}, "cannot change 'agents.2.alpha'");
  refusal({"environment.states=[6, 1]"}, "(in problem 1: environment.states=1)");
  CHECK_THROWS_WITH(check(drawn({"problems=2"}), {.samples = 1000}), contains("takes one problem"));
}

TEST_CASE("a relative score is 1 for the best agent, and 0 for one that diverges") {
  Result errors{.problems = {scored(0, "mse", {1, 4}), scored(1, "mse", {unknown, 2}),
                             scored(2, "mse", {unknown, unknown}), scored(3, "mse", {0, 0})}};
  detail::summarise_problems(errors);
  const OverallAgent& second = errors.overall->agents[1];
  CHECK(errors.overall->scored == 3);
  CHECK(errors.overall->agents[0].relative_scores[1] == 0);
  CHECK(second.relative_scores[0] == 0.25);
  CHECK(std::isnan(second.relative_scores[2]));
  CHECK(second.relative_score.value == 0.75);
  CHECK(second.runs_away.value == 0.25);
  CHECK(second.profile[4] == 1);  // At the threshold 0.25.
  CHECK(second.profile[5] == Approx(2.0 / 3));
  CHECK_THAT(errors.table(), contains("leave out 1 of the 4 problems") && !contains("It is ahead"));

  Result returns{
      .problems = {scored(0, "policy_value", {-100, -150}), scored(1, "policy_value", {1, 4})}};
  detail::summarise_problems(returns);
  CHECK(returns.overall->agents[1].relative_scores == std::vector{100.0 / 150, 1.0});
}

TEST_CASE("the intervals over problems cover what they estimate") {
  CHECK(detail::interquartile_mean({100, 1, 2, unknown, 3, 4, 5, 6, -100}) == 3.5);
  // Wilson's interval for 8 of 10 solves (0.8 − p)² = 1.96²·p(1 − p)/10.
  const Estimate share = detail::estimate_share(8, 10, 10);
  for (const double p : {share.low, share.high})
    CHECK(std::pow(0.8 - p, 2) == Approx(0.384146 * p * (1 - p)));

  // Each instance has two equal problems, and an interval that took them as independent would be
  // too narrow.
  Random random(1);
  int covered = 0;
  for (int repeat = 0; repeat < 100; ++repeat) {
    std::vector<std::vector<double>> rows(1);
    std::vector<std::vector<std::size_t>> instances;
    for (std::size_t k = 0; k < 30; ++k) {
      rows[0].insert(rows[0].end(), 2, random.uniform());
      instances.push_back({2 * k, 2 * k + 1});
    }
    const Estimate mean = detail::bootstrap_interquartile_means(rows, instances)[0].mean;
    covered += mean.low < 0.5 && 0.5 < mean.high;
  }
  CHECK(covered >= 89);
  CHECK(covered <= 99);
}

TEST_CASE("a part of the problems has the figures that those problems have alone") {
  const Overall all = compare(drawn({"problems=3", "gamma=[0.5, 0.8]"})).overall.value();
  const Overall alone = compare(drawn({"problems=3", "gamma=0.8"})).overall.value();
  REQUIRE(all.parts.size() == 2);
  CHECK(all.parts[1].settings == ParameterValues{{"gamma", 0.8}});
  for (std::size_t k = 0; k < 2; ++k) {
    const OverallAgent &part = all.parts[1].agents[k], &whole = alone.agents[k];
    CHECK(part.relative_score.value == whole.relative_score.value);
    CHECK(part.relative_score.low == whole.relative_score.low);
    CHECK(part.profile == whole.profile);
    CHECK(part.certified.value == whole.certified.value);
  }
  CHECK(std::ranges::count(all.agents[1].parameters,
                           ParameterValues::value_type{"period", Count{20}}) == 1);
}

TEST_CASE("the curves hold each seed's score, or that of its group") {
  const auto last_scores = [](Count seeds) {
    const std::string count = fmt::format("run.seeds={}", seeds);
    return train(drawn({count, "run.rank_by=value_error"})).agents[0].curve.back();
  };
  const Record few = last_scores(16), many = last_scores(20);
  CHECK(few.seed_scores[0] == near(last_scores(1).value_error));
  REQUIRE(many.seed_scores.size() == 16);
  CHECK(many.seed_scores[4] == few.seed_scores[4]);
  double squares = 0;
  for (std::size_t k = 0; k < 16; ++k)
    squares += (k < 4 ? 2 : 1) * std::pow(many.seed_scores[k], 2);
  CHECK(std::sqrt(squares / 20) == near(many.value_error));
}

TEST_CASE("a warning about the time that a run will take is not kept in its result") {
  // The second weight would take long to settle, but the first diverges at once.
  const Experiment experiment = parse_config(R"(
environment: {type: table, transitions: [[0, 0, 1, 1, 1], [1, 0, 0, 1, 1]]}
gamma: 0.5
features: {type: matrix, rows: [[0, 0, 1, 0], [1, 0, 0, 0.00001]]}
agents: [{type: dlql, alpha: 50}]
run: {samples: 1e11, twin_tolerance: 0}
)",
                                             builtin_registry());
  std::string told;
  const Result result = solve(experiment, {.warn = [&](std::string_view text) { told += text; }});
  CHECK_THAT(told, contains("the twins may take about"));
  CHECK_THAT(result.summary_json(), !contains("may take"));
}

TEST_CASE("the config that tune saves keeps a value that only another problem changes") {
  const Result tuned = tune(drawn({"problems=[{agents.1.period: 100}, {agents.0.tail: 0.5}]"}));
  const Result again = compare(parse_config(tuned.attachments.at(0).bytes, builtin_registry()));
  for (std::size_t k = 0; k < 2; ++k)
    CHECK(again.problems[k].agents[1].sampled->mse == tuned.problems[k].agents[1].sampled->mse);
  CHECK(tuned.problems[0].settings == ParameterValues{{"agents.1.period", Count{100}}});
}

TEST_CASE("an override that every listed problem would hide is refused") {
  const std::string config =
      "environment: garnet\ngamma: 0.9\nproblems: [{gamma: 0.5}, {gamma: 0.6}]";
  CHECK(parse_config(config, builtin_registry(), {"environment.states=7"}).problems.size() == 2);
  CHECK_THROWS_WITH(parse_config(config, builtin_registry(), {"gamma=0.7"}),
                    contains("would change nothing"));
}

TEST_CASE("so is an override of an agent's value, with agents counted after their grids") {
  const auto with = [](const std::string& assignment) {
    return parse_config(
        "environment: garnet\ngamma: 0.9\nagents: [{type: periodic, period: [2, 3]}, dlql]\n"
        "problems: [{agents.2.alpha: 0.1}, {agents.2.alpha: 0.2}]",
        builtin_registry(), {assignment});
  };
  CHECK(with("agents.0.alpha=0.3").agents.size() == 3);
  CHECK(with("agents.1.batch=4").agents.size() == 3);
  for (const char* hidden : {"agents.1.alpha=0.3", "agents.*.alpha=0.3"})
    CHECK_THROWS_WITH(with(hidden), contains("agents.2.alpha") && contains("would change nothing"));
}

TEST_CASE("the figures over problems use the measure asked for, and the instances that have it") {
  Result result{.problems = {scored(0, "mse", {1, 4}), scored(0, "mse", {1, 4})}};
  for (Count seed = 1; seed < 12; ++seed)
    result.problems.push_back(scored(seed, "q_error", {2, 1}));
  detail::summarise_problems(result, "mse");
  CHECK(result.overall->measure == "mse");
  CHECK(result.overall->scored_instances == 1);
  CHECK(result.overall->agents[0].best_or_tied.low == detail::estimate_share(2, 2, 1).low);
  CHECK_THAT(result.table(), !contains("It is ahead"));
}
