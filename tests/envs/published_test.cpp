// The field's small problems and configs/published, against published numbers and against plain
// loops that share no code with the library.
#include <fmt/format.h>

#include <array>
#include <cmath>

#include "qtarget/qtarget.hpp"
#include "support/catch.hpp"

using namespace qtarget;

namespace {

Experiment config_at(const std::string& name, const std::vector<std::string>& overrides = {}) {
  return load_config(QTARGET_SOURCE_DIR "/configs/" + name + ".yaml", builtin_registry(),
                     overrides);
}

/// Sutton and Barto's expected TDC on the star, after 1,000 synchronous sweeps. With β = 0 the
/// second vector stays 0, and this is their semi-gradient DP (equation 11.9).
std::array<double, 8> swept_star(double alpha, double beta) {
  std::array<double, 8> w{1, 1, 1, 1, 1, 1, 10, 1}, v{};
  const auto value = [](const auto& x, int s) { return s < 6 ? 2 * x[s] + x[7] : x[6] + 2 * x[7]; };
  const auto move = [](auto& x, int s, double step) {
    x[s] += (s < 6 ? 2 : 1) * step / 7;
    x[7] += (s < 6 ? 1 : 2) * step / 7;
  };
  for (int sweep = 0; sweep < 1000; ++sweep) {
    const auto old_w = w, old_v = v;
    for (int s = 0; s < 7; ++s) {
      const double delta = 0.99 * value(old_w, 6) - value(old_w, s);
      move(w, s, alpha * delta);
      move(w, 6, -alpha * 0.99 * value(old_v, s));
      move(v, s, beta * (delta - value(old_v, s)));
    }
  }
  return w;
}

/// With the first state's share of the samples at `share`.
Result solved_kolter(double share, double epsilon) {
  return solve(
      config_at("environments/kolter",
                {fmt::format("environment.epsilon={}", epsilon), "run.samples=10",
                 fmt::format("sampling.distribution=[[0, 0, {}], [1, 0, {}]]", share, 1 - share)}));
}

}  // namespace

TEST_CASE("Figure 11.2: the weights follow semi-gradient DP, and grow to hundreds") {
  const AgentResult td = compare(config_at("published/figure_11_2")).agents.at(0);
  const auto expected = swept_star(0.01, 0);
  const Record& last = td.curve.back();
  for (std::size_t j = 0; j < expected.size(); ++j) {
    CHECK(last.twin_theta.at(j) == near(expected[j], 1e-7));
    CHECK(last.theta.at(j) == Approx(expected[j]).epsilon(0.4));
  }
  CHECK(expected[7] > 300);
  CHECK(td.certificate->verdict == Verdict::unstable);
}

TEST_CASE("Figure 11.5: TDC nearly removes the Bellman error, and leaves a value error near 2") {
  const AgentResult tdc = compare(config_at("published/figure_11_5")).agents.at(0);
  const auto expected = swept_star(0.005, 0.05);
  for (std::size_t j = 0; j < expected.size(); ++j)
    CHECK(tdc.curve.back().twin_theta.at(j) == near(expected[j], 1e-9));
  // θ₀ gives the outer states the value 3, and the hub 12.
  CHECK(tdc.curve.front().value_error == near(std::sqrt((6 * 9 + 144) / 7.0), 1e-9));
  CHECK(tdc.reference->value_error == near(1.935, 0.0005));
  CHECK(tdc.reference->bellman_error < 0.01);
  CHECK(tdc.sampled->value_error.value == near(1.935, 0.05));
  CHECK(tdc.sampled->bellman_error.value < 0.05);
}

TEST_CASE(
    "Example 6.6: Q-learning finds the edge of the cliff, and earns what exploring there does") {
  const Experiment cliff = config_at("published/example_6_6");
  const AgentResult agent = train(cliff).agents.at(0);
  REQUIRE(agent.episodes.size() >= 500);
  CHECK(agent.sampled->policy_value.value == near(-13, 1e-9));
  double late_return = 0;
  for (std::size_t k = 300; k < 500; ++k) late_return += agent.episodes[k].episode_return / 200;
  CHECK(late_return == near(-50, 3));
  CHECK(agent.episodes.front().episode_return < -500);
}

TEST_CASE("the random walks have the values 1/6 to 5/6, and −0.9 to 0.9") {
  const auto five = solve(config_at("environments/random_walk")).fixed_point->theta;
  REQUIRE(five.size() == 5);
  for (int s = 0; s < 5; ++s) CHECK(five[s] == near((s + 1) / 6.0, 1e-9));

  const Result nineteen =
      solve(config_at("environments/random_walk",
                      {"environment.states=19", "environment.left_reward=-1", "run.theta0=null"}));
  for (int s = 0; s < 19; ++s)
    CHECK(nineteen.fixed_point->theta.at(s) == near((s - 9) / 10.0, 1e-9));
  CHECK(nineteen.problem->optimal_value == near(0, 1e-9));
  CHECK_THROWS_WITH(RandomWalk({.states = 6}), contains("states: must be odd"));
}

TEST_CASE(
    "Kolter's fixed point is exact without ε, and has a pole at the published share with it") {
  CHECK(solved_kolter(0.6, 0).fixed_point->approximation_error < 1e-9);
  for (const double e : {0.001, 0.01}) {
    const double pole = (2961 + 45240 * e + 40400 * e * e) / (4141 + 84840 * e + 40400 * e * e);
    const Result below = solved_kolter(pole - 1e-7, e), above = solved_kolter(pole + 1e-7, e);
    CHECK(below.fixed_point->theta.at(0) > 1e4);
    CHECK(above.fixed_point->theta.at(0) < -1e4);
    // On-policy, the error is at most 1/√(1 − γ²) times that of the best fit, which is below ε.
    CHECK(solved_kolter(0.5, e).fixed_point->approximation_error < e / std::sqrt(1 - 0.99 * 0.99));
  }
}

TEST_CASE("on Baird's star for Q-learning the plain twin diverges, and a ridge holds it") {
  const Result result = solve(config_at("environments/baird_q_learning"));
  CHECK(result.problem->features == 15);
  CHECK(result.problem->rank == 14);
  CHECK_THAT(result.findings.at(0), contains("its Q-values are Q*"));
  CHECK(result.agents.at(0).reference->status == Convergence::diverged);
  CHECK(result.agents.at(1).reference->value_error < 0.01);
}
