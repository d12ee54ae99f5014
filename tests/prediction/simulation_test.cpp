// The analysis against the sampled agents themselves.
#include <cmath>

#include "qtarget/agents/dlql.hpp"
#include "qtarget/agents/geometric.hpp"
#include "qtarget/agents/periodic.hpp"
#include "qtarget/agents/polyak.hpp"
#include "qtarget/agents/two_line.hpp"
#include "qtarget/experiment.hpp"
#include "support/catch.hpp"

using namespace qtarget;

namespace {

/// Three states in a ring. Action 0 pays `advantage` more than action 1, and every reward is noisy.
struct Ring : FiniteEnvironment {
  explicit Ring(double advantage)
      : FiniteEnvironment(Model(3, 2, [=](Index state, Index action) {
          const double mean = state + (action == 0 ? advantage : 0);
          return std::vector<Outcome>{{(state + 1) % 3, 0.5, mean + 1}, {state, 0.5, mean - 1}};
        })) {}
};

std::vector<Agent> batched_agents(double alpha, Count batch) {
  const AgentOptions common{.batch = batch};
  return {
      {Dlql{.alpha = alpha}, common},
      {Periodic{.alpha = alpha, .period = 10}, common},
      {Geometric{.alpha = alpha, .lambda = 0.9}, common},
      {Polyak{.alpha = alpha, .tau = 0.1}, common},
      {TwoLine{.alpha = alpha, .lambda = 0.5, .eta = 0.5, .beta = 0.3, .inner_steps = 2}, common}};
}

double gap_to_twin(const AgentResult& agent) {
  return std::sqrt(agent.sampled->split.bias.value + agent.sampled->split.variance.value);
}

}  // namespace

TEST_CASE("the predicted floor is where each agent settles") {
  const Count batch = GENERATE(1, 4);
  // A step this large makes the multiplicative noise about a third of the floor at batch 1.
  const Result result =
      compare(Ring(50), batched_agents(0.8, batch),
              {.gamma = 0.6, .samples = 1000 * batch, .seeds = 3000, .records = 2});
  for (const AgentResult& agent : result.agents) {
    INFO(agent.name);
    const Sampled& sampled = *agent.sampled;
    REQUIRE(sampled.mse_high < 1.05 * sampled.mse);
    CHECK(sampled.predicted_mse == near(sampled.mse, sampled.mse_high - sampled.mse_low));
    const ErrorSplit& split = sampled.split;
    CHECK(split.twin + split.bias.value + split.cross.value + split.variance.value ==
          Approx(sampled.mse).epsilon(1e-9));
  }
}

TEST_CASE("the gap between an agent and its twin shrinks as one over the root of the batch") {
  const auto run = [](Count batch) {
    return compare(Ring(1), batched_agents(0.2, batch),
                   {.gamma = 0.6, .boundaries = 30, .seeds = 600, .records = 2});
  };
  const Result coarse = run(4), fine = run(64);
  for (std::size_t k = 0; k < coarse.agents.size(); ++k) {
    // Random periods keep `geometric` apart from its twin at any batch, until both have arrived.
    if (coarse.agents[k].type == "geometric") continue;
    INFO(coarse.agents[k].name);
    CHECK(gap_to_twin(coarse.agents[k]) / gap_to_twin(fine.agents[k]) == near(4, 0.4));
  }
}

TEST_CASE("once the twin has arrived, that holds for random periods too") {
  const auto gap = [](Count batch) {
    const Agent agent(Geometric{.alpha = 0.2, .lambda = 0.9}, {.batch = batch});
    return gap_to_twin(
        compare(Ring(2), agent, {.gamma = 0.6, .boundaries = 150, .seeds = 400, .records = 2})
            .agents[0]);
  };
  CHECK(gap(2) / gap(32) == near(4, 0.4));
}

TEST_CASE("where near-ties are warned of, the max does bias the seeds beyond the prediction") {
  const Result result = compare(Ring(0), Dlql{.alpha = 0.05},
                                {.gamma = 0.9, .samples = 20'000, .seeds = 200, .records = 2});
  const Sampled& sampled = *result.agents[0].sampled;
  CHECK(sampled.mse_low > 1.5 * sampled.predicted_mse);
  CHECK(sampled.split.bias.low > 0);
  REQUIRE(result.warnings.size() == 1);
  CHECK_THAT(result.warnings[0], contains("near-ties"));
}

TEST_CASE("a tabular twin's measured rate is 1 - alpha d (1 - gamma)") {
  const Result result = compare(Ring(1), Dlql{.alpha = 0.3}, {.gamma = 0.8, .samples = 1500});
  CHECK(result.agents[0].reference->rate == near(1 - 0.3 / 6 * 0.2, 1e-6));
}
