#include "statistics/seed_statistics.hpp"

#include <array>

#include "qtarget/random.hpp"
#include "results/findings.hpp"
#include "statistics/moments.hpp"
#include "statistics/ranking.hpp"
#include "statistics/rates.hpp"
#include "support/catch.hpp"

using namespace qtarget;
using namespace qtarget::detail;

namespace {

using Weights = std::vector<double>;
const Weights origin{0, 0}, twin{1, 0};

/// A seed with one record, measured from θ* = 0.
SeedRun ending_at(const Weights& theta) {
  const double squared = squared_distance(theta, origin);
  return {{{.samples = 10, .boundaries = 5, .squared_error = squared, .norm = std::sqrt(squared)}},
          theta,
          theta};
}

AgentResult reported(const SeedStatistics& statistics, Count records = 1,
                     const std::string& name = "") {
  AgentResult result{.name = name, .curve = std::vector<Record>(records)};
  statistics.report({.fixed_point = origin, .twin_theta = twin, .twin_path = twin}, result);
  return result;
}

SeedStatistics statistics_of(const std::vector<Weights>& seeds) {
  SeedStatistics statistics(1, 2, true);
  for (const Weights& theta : seeds) statistics.add(theta.empty() ? SeedRun{} : ending_at(theta));
  return statistics;
}

/// Agents named "a", "b", …, from each seed's squared error. Infinity is a seed that diverged.
Result ranked(const std::vector<std::vector<double>>& errors) {
  Result result;
  std::vector<SeedStatistics> seed_statistics;
  for (const auto& agent : errors) {
    std::vector<Weights> seeds;
    for (const double x : agent)
      seeds.push_back(x < infinity ? Weights{std::sqrt(x), 0} : Weights{});
    const std::string name(1, static_cast<char>('a' + seed_statistics.size()));
    result.agents.push_back(reported(seed_statistics.emplace_back(statistics_of(seeds)), 1, name));
  }
  result.ranking = rank_agents(seed_statistics, result.agents);
  return result;
}

std::string said(const Result& result) {
  std::string text;
  for (const std::string& sentence : findings(result)) text += sentence + "\n";
  return text;
}

}  // namespace

TEST_CASE("the t quantiles are those of the tables") {
  CHECK(student_t(1) == near(12.706, 5e-4));
  CHECK(student_t(15) == near(2.131, 5e-4));
  CHECK(student_t(1'000'000'000) == near(1.960, 5e-4));
}

TEST_CASE("the split of four seeds is the one worked out by hand") {
  const AgentResult result = reported(statistics_of({{2, 1}, {4, 1}, {3, 0}, {3, 2}}));
  const Sampled& sampled = *result.sampled;
  CHECK(sampled.theta_mean[0] == near(3));
  CHECK(sampled.theta_std[1] == near(std::sqrt(2.0 / 3)));
  CHECK(sampled.mse == near(11));
  CHECK(sampled.split.twin == near(1));
  CHECK(sampled.split.bias.value == near(5));
  CHECK(sampled.split.cross.value == near(4));
  CHECK(sampled.split.cross.high == near(4 + 3.182446 * std::sqrt(8.0 / 3 / 4), 1e-5));
  CHECK(sampled.split.variance.value == near(1));
  const Record& row = result.curve[0];
  CHECK(row.bias == near(5));
  CHECK(row.cross == near(4));
  CHECK(row.variance == near(1));
}

TEST_CASE("identical seeds have no spread at all, and one seed has no interval") {
  const Weights theta{0.1, 1e9 / 3};
  const Sampled same = *reported(statistics_of(std::vector(49, theta))).sampled;
  CHECK(same.theta_mean == theta);
  CHECK(same.theta_std == origin);
  CHECK(same.split.variance.high == 0);
  CHECK(same.mse_low == same.mse_high);
  const Sampled one = *reported(statistics_of({theta})).sampled;
  for (const double x : {one.mse_low, one.theta_std[0], one.split.bias.low, one.split.cross.low,
                         one.split.variance.low, one.split.bias.high}) {
    CHECK(std::isnan(x));
  }
}

TEST_CASE("a small spread on a large mean keeps its digits") {
  CHECK(reported(statistics_of({{1e9 - 1, 0}, {1e9, 0}, {1e9 + 1, 0}})).sampled->theta_std[0] ==
        near(1));
}

TEST_CASE("95% intervals cover the truth about that often") {
  const int seeds = GENERATE(16, 75);
  const double bias = GENERATE(0.0, 0.5);
  const std::array truth{(1 + bias) * (1 + bias) + 1.25, 2 * bias, 1.25, bias * bias};
  std::array<double, 4> coverage{};
  constexpr int trials = 1000;
  Random random(seeds);
  for (int trial = 0; trial < trials; ++trial) {
    std::vector<Weights> all(seeds);
    for (Weights& theta : all) theta = {1 + bias + random.normal(), 0.5 * random.normal()};
    const Sampled s = *reported(statistics_of(all)).sampled;
    const std::array found{Estimate{s.mse, s.mse_low, s.mse_high}, s.split.cross, s.split.variance,
                           s.split.bias};
    for (int k = 0; k < 4; ++k) {
      if (found[k].low <= truth[k] && truth[k] <= found[k].high) coverage[k] += 1.0 / trials;
    }
  }
  for (int k = 0; k < 3; ++k) CHECK(coverage[k] == near(0.95, 0.03));
  CHECK(coverage[3] > 0.94);
}

TEST_CASE("diverged seeds are counted, and are in a curve only where no seed survives") {
  SeedStatistics statistics(2, 2, false);
  statistics.add({.records = {{.squared_error = 1e20}}, .path = {}, .theta = {1e13, 0}});
  const AgentResult lost = reported(statistics, 2);
  CHECK(lost.curve[0].mse == 1e20);
  CHECK(std::isnan(lost.sampled->mse));
  CHECK(lost.sampled->theta_mean.empty());

  statistics.add(
      {.records = {{.squared_error = 4}, {.squared_error = 1}}, .path = {}, .theta = twin});
  const AgentResult mixed = reported(statistics, 2);
  CHECK(mixed.sampled->seeds == 2);
  CHECK(mixed.sampled->diverged == 1);
  CHECK(mixed.curve[0].mse == 4);
  CHECK(mixed.curve[0].diverged == 0);
  CHECK(mixed.curve[1].diverged == 1);
}

TEST_CASE("statistics that are saved and restored go on as if they had not been") {
  SeedStatistics whole = statistics_of({{2, 1}, {}, {4, 1}}), restored(1, 2, true);
  const auto bytes_of = [](SeedStatistics& statistics) {
    Archive archive;
    statistics.archive(archive);
    return archive.finish();
  };
  const std::string bytes = bytes_of(whole);
  Archive archive(bytes);
  restored.archive(archive);
  for (SeedStatistics* statistics : {&whole, &restored}) statistics->add(ending_at({0.3, 7}));
  CHECK(bytes_of(restored) == bytes_of(whole));
  CHECK(reported(restored).sampled->theta_mean[1] == near(3));
}

TEST_CASE("a geometric fall gives its rate and its time to tolerance, whatever follows it") {
  AgentResult result{.reference = Reference{}};
  SeedRun run{{}, {}, twin};
  for (double k = 0; k <= 1000; k += 10) {
    const double error = 5 * std::pow(0.9, k);
    result.curve.push_back(
        {.samples = 8 * k, .boundaries = k, .twin_error = std::max(error, 1e-16), .twin_norm = 1});
    run.records.push_back({.squared_error = error * error + 1e-12});
  }
  SeedStatistics statistics(101, 2, false);
  statistics.add(run);
  statistics.report({.tolerance = 0.01}, result);
  measure_twin(0.01, result);
  const double samples = std::ceil(8 * std::log(0.01) / std::log(0.9));
  CHECK(result.reference->rate == near(0.9));
  CHECK(result.reference->samples_to_tolerance == samples);
  CHECK(result.sampled->rate == near(0.9, 1e-3));
  CHECK(result.sampled->samples_to_tolerance == samples);

  result.curve.back().twin_error = 1;
  measure_twin(0.01, result);
  CHECK(std::isnan(result.reference->samples_to_tolerance));
}

TEST_CASE("pairing tells apart agents whose intervals overlap") {
  const Result result = ranked({{1.1, 5.1, 9.11, 3.1}, {1, 5, 9, 3}, {9, 1, 3, 7}});
  const auto& order = result.ranking->order;
  CHECK(order[0].agent == "b");
  CHECK(order[0].tied_with == std::vector<std::string>{"c"});
  CHECK(order[1].agent == "a");
  CHECK(order[1].score.low < order[0].score.high);
  CHECK(order[1].behind_best.value == near(0.1025));
  CHECK(order[1].behind_best.low == near(0.1025 - 3.182446 * 0.0025, 1e-7));
  CHECK_THAT(said(result), contains("At these settings, by mse, b (4.5) ties with c"));
}

TEST_CASE("a gap under 2% is a tie, however well the seeds agree on it") {
  CHECK(ranked({{100, 200, 300}, {101.9, 201.9, 301.9}}).ranking->order[0].tied_with.size() == 1);
  CHECK(ranked({{100, 200, 300}, {104.2, 204.2, 304.2}}).ranking->order[0].tied_with.empty());
}

TEST_CASE("agents that differ by rounding, or that have one seed, are tied") {
  CHECK(ranked({{1, 2, 3}, {1 + 1e-14, 2 + 1e-14, 3 + 1e-14}}).ranking->order[0].tied_with.size() ==
        1);
  CHECK(ranked({{1}, {100}}).ranking->order[0].tied_with.size() == 1);
}

TEST_CASE("an agent that is worse on each of eight seeds is behind, however wild its errors") {
  const Result result = ranked({{1, 1, 1, 1, 1, 1, 1, 1}, {2, 3, 2, 1e9, 5, 2, 4, 2}});
  CHECK(result.ranking->order[1].behind_best.low < 0);
  CHECK(result.ranking->order[0].tied_with.empty());
  CHECK_THAT(said(result), contains("ahead of b on every seed"));
}

TEST_CASE("one diverged seed puts an agent behind every agent that lost none") {
  const Result result = ranked({{infinity, infinity, infinity}, {0.1, infinity, 0.1}, {7, 8, 9}});
  const auto& order = result.ranking->order;
  CHECK(order[0].agent == "c");
  CHECK(order[0].tied_with.empty());
  CHECK(order[1].diverged == 1);
  CHECK(order[2].agent == "a");
  CHECK_THAT(said(result), contains("Seeds diverge for a and b."));
}

TEST_CASE("without a common fixed point the ranking takes the next measure, in its own direction") {
  std::vector<SeedStatistics> seed_statistics;
  std::vector<AgentResult> agents;
  for (const double value : {1.0, 2.0}) {
    seed_statistics.emplace_back(1, 2, false)
        .add({{{.squared_error = value, .policy_value = value}}, {}, twin});
    agents.push_back(reported(seed_statistics.back(), 1, value == 1 ? "nearer" : "better"));
  }
  CHECK(rank_agents(seed_statistics, agents).order[0].agent == "nearer");
  agents[0].fixed_point.emplace();
  const Ranking ranking = rank_agents(seed_statistics, agents);
  CHECK(ranking.measure == "policy_value");
  CHECK(ranking.order[0].agent == "better");
  CHECK(ranking.order[1].behind_best.value == 1);
}

TEST_CASE("the findings name the largest part of each agent's error") {
  Result result;
  result.agents = {reported(statistics_of({{1, 0.1}, {1, -0.1}}), 1, "slow"),
                   reported(statistics_of({{5, 0.1}, {5, -0.1}}), 1, "{off}"),
                   reported(statistics_of({{1, 9}, {1, -9}}), 1, "noisy")};
  CHECK_THAT(said(result), contains("For slow, most of the final error is the twin's own"));
  CHECK_THAT(said(result), contains("For {off}, most of the final error is bias"));
  CHECK_THAT(said(result), contains("For noisy, most of the final error is variance"));
}
