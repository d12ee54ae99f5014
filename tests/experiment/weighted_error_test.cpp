// The weighted error of twins and seeds, against its definition as a sum over the pairs.
#include <fmt/format.h>

#include <cmath>

#include "qtarget/qtarget.hpp"
#include "support/catch.hpp"

using namespace qtarget;

namespace {

Experiment weighted_experiment(const std::string& text) {
  return parse_config(text, builtin_registry());
}

/// A ring of states with one action, random features and a random sampling distribution.
struct WeightedRing {
  std::vector<std::vector<double>> rows;
  std::vector<double> chances;
  std::string config;

  /// With more features than states, G has deficient rank.
  explicit WeightedRing(Random& random) {
    const Index states = 2 + random.below(4), features = 1 + random.below(6);
    double sum = 0;
    for (Index s = 0; s < states; ++s) sum += chances.emplace_back(random.uniform(0.5, 1));
    std::string transitions, matrix, distribution;
    for (Index s = 0; s < states; ++s) {
      transitions += fmt::format("[{},0,{},1,{}], ", s, (s + 1) % states, random.normal());
      distribution += fmt::format("[{},0,{}], ", s, chances[s] /= sum);
      matrix += fmt::format("[{},0", s);
      for (double& x : rows.emplace_back(features))
        matrix += fmt::format(",{}", x = random.normal());
      matrix += "], ";
    }
    config = fmt::format(
        "environment: {{type: table, transitions: [{}]}}\ngamma: 0.3\n"
        "features: {{type: matrix, rows: [{}]}}\nsampling: {{type: iid, distribution: [{}]}}\n",
        transitions, matrix, distribution);
  }

  double distance(const std::vector<double>& theta, const std::vector<double>& other) const {
    double sum = 0;
    for (std::size_t s = 0; s < rows.size(); ++s) {
      double q = 0;
      for (std::size_t j = 0; j < theta.size(); ++j) q += rows[s][j] * (theta[j] - other[j]);
      sum += chances[s] * q * q;
    }
    return std::sqrt(sum);
  }
};

}  // namespace

TEST_CASE("the weighted error is the root mean square difference in Q under the distribution") {
  Random random(GENERATE(range(0, 20)));
  const WeightedRing ring(random);
  const Result result = compare(weighted_experiment(
      ring.config +
      "agents: [{type: dlql, alpha: 0.02}, {type: regularized, ridge: 1, batch: 10}]\n"
      "run: {samples: 30, seeds: 1, records: 4}"));
  for (const AgentResult& agent : result.agents) {
    const auto& goal = (agent.fixed_point ? agent.fixed_point : result.fixed_point)->theta;
    CHECK(agent.reference->weighted_error ==
          near(ring.distance(agent.reference->theta, goal), 1e-8));
    CHECK(agent.sampled->weighted_error.value ==
          near(ring.distance(agent.sampled->theta_mean, goal), 1e-8));
    const double first = ring.distance(std::vector<double>(goal.size()), goal);
    CHECK(agent.curve.front().weighted_error == near(first, 1e-8));
    CHECK(agent.curve.front().twin_weighted_error == near(first, 1e-8));
    CHECK(agent.curve.back().weighted_error == agent.sampled->weighted_error.value);
  }
}

TEST_CASE("on a table that is sampled uniformly, the weighted error is the rms error over √pairs") {
  const Result result = train(weighted_experiment(
      "environment: {type: garnet, states: 8, actions: 2}\ngamma: 0.8\nagents: [dlql]\n"
      "run: {samples: 500, seeds: 6}"));
  const Sampled& sampled = *result.agents[0].sampled;
  CHECK(result.problem->condition_number == near(1));
  CHECK(result.ranking->measure == "mse");
  CHECK(sampled.weighted_error.value == near(std::sqrt(sampled.mse) / 4));
  CHECK(sampled.weighted_error.low == near(std::sqrt(sampled.mse_low) / 4));
  CHECK(sampled.weighted_error.high == near(std::sqrt(sampled.mse_high) / 4));
}

// The second state's feature is so small that its weight of 1,000 is never learnt, and the mse of
// both agents is about 10⁶. Only the faster one learns the first state's value of 1.
TEST_CASE("where G is badly conditioned, the weighted error ranks agents that the mse cannot") {
  const Result result = train(weighted_experiment(
      "environment: {type: table, transitions: [[0,0,1,1,1], [1,0,0,1,0.1]]}\ngamma: 0\n"
      "features: {type: matrix, rows: [[0,0,1,0], [1,0,0,0.0001]]}\n"
      "agents: [{type: dlql, alpha: [0.001, 0.1]}]\nrun: {samples: 400, seeds: 8}"));
  CHECK(result.problem->condition_number == near(1e8, 1));
  CHECK(result.agents[0].sampled->mse == near(result.agents[1].sampled->mse, 10));
  CHECK(result.ranking->measure == "weighted_error");
  const Rank &best = result.ranking->order[0], &second = result.ranking->order[1];
  CHECK(best.agent == result.agents[1].name);
  CHECK(best.tied_with.empty());
  CHECK(best.score.value == near(0.1 / std::sqrt(2.0), 1e-5));
  CHECK(second.score.value == near(result.agents[0].sampled->weighted_error.value));
  CHECK(second.behind_best.value == near(second.score.value - best.score.value));
}

TEST_CASE("with many coupled features the seeds' weighted error is thinned, and keeps its ends") {
  const Result result =
      train(weighted_experiment("environment: {type: garnet, states: 400, actions: 1}\ngamma: 0\n"
                                "features: {type: random, size: 330}\nagents: [dlql]\n"
                                "run: {samples: 9, seeds: 1, records: 10}"));
  const std::vector<Record>& curve = result.agents[0].curve;
  for (std::size_t k = 0; k < curve.size(); ++k) {
    CHECK(std::isnan(curve[k].weighted_error) == (k % 2 == 1 && k < 9));
    CHECK(curve[k].mse > 0);
  }
}
