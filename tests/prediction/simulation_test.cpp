// The analysis against the sampled agents themselves.
#include <cmath>

#include "qtarget/agents/dlql.hpp"
#include "qtarget/agents/geometric.hpp"
#include "qtarget/agents/periodic.hpp"
#include "qtarget/agents/polyak.hpp"
#include "qtarget/agents/two_line.hpp"
#include "qtarget/envs/garnet.hpp"
#include "qtarget/experiment.hpp"
#include "qtarget/features.hpp"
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

Result solve_ring(const Agent& agent, const RunOptions& run) {
  return solve({std::make_shared<Ring>(1), {agent}, run});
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

TEST_CASE("a sweep gets one warning of near-ties, which names its other agents") {
  const Result result =
      compare(Ring(0), std::vector<Agent>{Dlql{.alpha = 0.05}, Dlql{.alpha = 0.1}},
              {.gamma = 0.9, .samples = 1000, .seeds = 2, .records = 2});
  REQUIRE(result.warnings.size() == 1);
  CHECK(result.warnings[0].starts_with("dlql alpha=0.05: near-ties"));
  CHECK(result.warnings[0].ends_with("; likewise for dlql alpha=0.1"));
}

TEST_CASE("a tabular twin's measured rate is 1 - alpha d (1 - gamma)") {
  const Result result = compare(Ring(1), Dlql{.alpha = 0.3}, {.gamma = 0.8, .samples = 1500});
  CHECK(result.agents[0].reference->rate == near(1 - 0.3 / 6 * 0.2, 1e-6));
}

TEST_CASE("the predicted curve follows the seeds under each kind of sampling") {
  const Sampling sampling = GENERATE(Sampling(Iid{}), Sampling(Dataset{.size = 2000}),
                                     Sampling(Trajectory{}), Sampling(Replay{.capacity = 300}));
  const Features features = GENERATE(Features(), Features(RandomFeatures{.size = 4}));
  const RunOptions run{.gamma = 0.8,
                       .features = features,
                       .sampling = sampling,
                       .samples = 8000,
                       .seeds = 200,
                       .records = 5};
  const Garnet garnet({.states = 8, .actions = 2, .branching = 3, .seed = 4});
  for (const AgentResult& agent : compare(garnet, batched_agents(0.1, 2), run).agents) {
    INFO(agent.name << ", sampling " << sampling.index());
    for (const Record& record : agent.curve) {
      CHECK(record.predicted_mse == Approx(record.mse).epsilon(0.3));
    }
    CHECK(agent.sampled->predicted_final_mse == agent.curve.back().predicted_mse);
    CHECK(agent.sampled->final_prediction_note.empty());
  }
}

TEST_CASE("the prediction includes the bias of the max, with a constant or a decaying step") {
  const AgentOptions common = GENERATE(AgentOptions{}, AgentOptions{.decay = 5000});
  const Result result = compare(Ring(0), Agent(Dlql{.alpha = 0.05}, common),
                                {.gamma = 0.9, .samples = 30'000, .seeds = 400, .records = 2});
  const Sampled& sampled = *result.agents[0].sampled;
  CHECK(sampled.predicted_bias == Approx(sampled.split.bias.value).epsilon(0.3));
  CHECK(sampled.predicted_variance == Approx(sampled.split.variance.value).epsilon(0.2));
  CHECK(sampled.predicted_final_mse == Approx(sampled.mse).epsilon(0.2));
}

TEST_CASE("the variances alone predict the error of a large table") {
  const Result result = compare(Garnet({.states = 200}), batched_agents(0.3, 1),
                                {.gamma = 0.8, .samples = 200'000, .seeds = 8, .records = 2});
  for (const AgentResult& agent : result.agents) {
    INFO(agent.name);
    CHECK(agent.prediction->mse == Approx(agent.sampled->mse).epsilon(0.2));
  }
}

TEST_CASE("solve predicts what compare does, whatever the seeds and the other agents") {
  const std::vector<Agent> agents = batched_agents(0.2, 1);
  const Result solved = solve_ring(agents[3], {.gamma = 0.6, .samples = 500});
  const Result compared = compare(Ring(1), agents, {.gamma = 0.6, .samples = 500, .seeds = 3});
  CHECK(solved.agents[0].prediction->mse == compared.agents[3].sampled->predicted_final_mse);
}

TEST_CASE("with a full batch, the predicted error is the twin's") {
  const Agent agent(Polyak{.alpha = 0.3, .tau = 0.1}, {.batch = full_batch, .decay = 200});
  const Result result = solve_ring(agent, {.gamma = 0.6, .boundaries = 300, .records = 7});
  for (const Record& record : result.agents[0].curve) {
    CHECK(record.predicted_variance == 0);
    CHECK(std::sqrt(record.predicted_mse) == Approx(record.twin_error).epsilon(0.01));
  }
}

TEST_CASE("a step that is unstable in mean square, and a tail average, get a note") {
  const auto predicted = [](const Agent& agent) {
    return solve_ring(agent, {.gamma = 0.6, .samples = 3000}).agents[0].prediction.value();
  };
  CHECK_FALSE(predicted(Dlql{.alpha = 2.2}).note.empty());
  const Prediction averaged = predicted({Dlql{.alpha = 0.1}, {.tail = 0.5}});
  CHECK(std::isnan(averaged.mse));
  CHECK_THAT(averaged.note, contains("tail"));
}
