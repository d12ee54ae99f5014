// What the terminal table and the findings make of a result's figures, whichever are known.
#include <cmath>

#include "results/derived.hpp"
#include "results/findings.hpp"
#include "results/layout.hpp"
#include "support/catch.hpp"

using namespace qtarget;

namespace {

/// A result of `compare` in which each agent has an rms error of 2, and nothing is predicted.
Result compared(std::size_t agents) {
  Result result{.command = "compare", .problem = ProblemSummary{.actions = 2}};
  for (std::size_t k = 0; k < agents; ++k) {
    result.agents.push_back({.name = "agent" + std::to_string(k),
                             .reference = Reference{.error = 1, .weighted_error = 0.125},
                             .sampled = Sampled{.seeds = 4, .mse = 4, .weighted_error = {0.75}},
                             .certificate = Certificate{},
                             .curve = {{.mse = 100, .twin_error = 10}, {.mse = 4, .twin_error = 1}},
                             .samples_per_boundary = 50});
  }
  return result;
}

int occurrences(const std::string& text, const std::string& words) {
  int count = 0;
  for (auto at = text.find(words); at != std::string::npos; at = text.find(words, at + 1)) ++count;
  return count;
}

std::string all_findings(const Result& result) {
  std::string text;
  for (const std::string& sentence : detail::findings(result)) text += sentence + "\n";
  return text;
}

}  // namespace

TEST_CASE("the table gives the strongest statement on stability, and explains only that") {
  using enum Verdict;
  const auto [verdict, local, method, label] =
      GENERATE(table<Verdict, Verdict, std::string, std::string>({
          {stable, undecided, "ellipsoid", "stable from every start"},
          {unstable, stable, "ellipsoid", "stable near θ*"},
          {undecided, stable, "skipped", "stable near θ*"},
          {unstable, unstable, "ellipsoid", "unstable near θ*"},
          {unstable, undecided, "skipped", "no guarantee"},
          {undecided, undecided, "ellipsoid", "no guarantee"},
          {undecided, undecided, "skipped", "not tried"},
      }));
  Result result = compared(1);
  result.agents[0].certificate = {.verdict = verdict, .method = method, .local_verdict = local};
  for (const std::string each : {"stable from every start", "stable near θ*", "unstable near θ*",
                                 "no guarantee", "not tried"}) {
    CHECK(occurrences(result.table(), " " + each) == (each == label ? 2 : 0));
  }
  CHECK((occurrences(all_findings(result), "stable near its") == 1) == (label == "stable near θ*"));
}

TEST_CASE(
    "a rate is given as the samples for a digit, where the twin is stable at constant steps") {
  Result result = compared(1);
  AgentResult& agent = result.agents[0];
  agent.certificate = {.local_rate = std::pow(0.1, 1.0 / 30), .local_verdict = Verdict::stable};
  CHECK(detail::local_samples_per_digit(agent) == near(30 * 50));
  CHECK_THAT(result.table(), contains(" 1,500 "));
  CHECK(detail::samples_per_digit(agent, 0) == 50);
  CHECK(std::isnan(detail::samples_per_digit(agent, 1)));

  agent.parameters = {{"decay", 100.0}};
  CHECK_THAT(result.table(), !contains("per digit"));
  agent.parameters.clear();
  agent.certificate->local_verdict = Verdict::undecided;
  CHECK_THAT(result.table(), !contains("per digit"));
}

TEST_CASE("a number of samples has three digits") {
  CHECK(detail::format_samples(1) == "1");
  CHECK(detail::format_samples(64'349) == "64,300");
  CHECK(detail::format_samples(999'700) == "1,000,000");
  CHECK(detail::format_samples(1.26e30) == "1.3e+30");
  CHECK(detail::format_samples(infinity).empty());
}

TEST_CASE("a note that agents share is given once, and a sweep's notes are cut short") {
  Result result = compared(20);
  for (AgentResult& agent : result.agents) agent.prediction = {.note = "the rank is too large"};
  CHECK(occurrences(result.table(), "rank is too large") == 1);
  CHECK_THAT(result.table(), contains("For every agent, no error is predicted") && !contains("†"));

  for (AgentResult& agent : result.agents) agent.prediction = {.mse = 9, .note = agent.name};
  CHECK(occurrences(result.table(), "†3.000") == 20);
  CHECK(occurrences(result.table(), "is in doubt") == 4);
  CHECK_THAT(result.table(), contains("agent4, agent5 and 14 others, see `prediction.note`"));
}

TEST_CASE("the findings use a prediction only if it has no note") {
  Result result = compared(3);
  result.agents[0].prediction = {.mse = 16, .bias = 4};
  result.agents[1].prediction = {.mse = 1, .bias = 0.5};
  result.agents[2].prediction = {.mse = 100, .bias = 90, .note = "a doubt"};
  CHECK_THAT(all_findings(result),
             contains("For agent0 and agent1, the measured rms error is 0.50 to 2.00 times") &&
                 contains("makes up 25% to 50% of"));

  for (AgentResult& agent : result.agents) agent.sampled.reset();
  CHECK_THAT(all_findings(result), contains("a sampled run's rms error at the end is 1 to 4."));
  CHECK_THAT(result.table(), contains("predicted ─") && contains(" 4.000 ") && contains("†10.00"));
}

TEST_CASE("the weighted error leads only where G is badly conditioned and every agent has it") {
  Result result = compared(2);
  CHECK_THAT(result.table() + all_findings(result), !contains("weighted"));

  result.problem->ill_conditioned = true;
  const std::string text = result.table();
  CHECK(text.find("0.1250") < text.find("1.000"));
  CHECK(text.find("0.7500") < text.find("2.000"));
  CHECK(all_findings(result).starts_with("G is badly conditioned"));

  result.agents[1].sampled->weighted_error = {};
  CHECK_THAT(result.table() + all_findings(result), !contains("weighted"));
}

TEST_CASE("the table shows the Q error where the agents are ranked by it") {
  Result result = compared(2);
  for (AgentResult& agent : result.agents) agent.sampled->q_error = {1.9375};
  CHECK_THAT(result.table(), !contains("Q error"));
  result.ranking = Ranking{.measure = "q_error"};
  CHECK_THAT(result.table(), contains("Q error") && contains("1.938"));
}

TEST_CASE("the findings point to certify where it may settle what a comparison left open") {
  const auto [method, upper, points] = GENERATE(table<std::string, double, bool>(
      {{"ellipsoid", 1.01, true}, {"skipped", unknown, true}, {"withheld", unknown, false}}));
  Result result = compared(1);
  result.agents[0].certificate = Certificate{.upper = upper, .method = method};
  CHECK(occurrences(all_findings(result), "`qtarget certify`") == (points ? 1 : 0));
}
