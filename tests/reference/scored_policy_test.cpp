#include "reference/scored_policy.hpp"

#include "mdp/exact_values.hpp"
#include "qtarget/qtarget.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;

TEST_CASE("the scored policy of Q* earns V*, though its ties include endless loops") {
  // Only termination pays, so most actions tie. The Q-values are off by a few roundings.
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    Random random(seed);
    constexpr Index states = 12, actions = 3;
    const double unit = std::pow(10.0, random.below(40) - 20);
    const Model model(states, actions, [&](Index state, Index action) {
      if (action == 2 && (state == 0 || random.below(4) == 0)) {
        return std::vector<Outcome>{{0, 1, unit * (random.below(4) - 1), true}};
      }
      return std::vector<Outcome>{{action == 2 ? state - 1 : random.below(states), 0.3},
                                  {random.below(2) == 0 ? state : random.below(states), 0.7}};
    });
    std::vector<double> q = optimal_q(model, 1).value();
    double best = 0;
    for (Index s = 0; s < states; ++s) best += view_of(q).segment(s * actions, actions).maxCoeff();
    for (double& value : q) value *= 1 + random.uniform(-1e-15, 1e-15);
    CAPTURE(seed);
    CHECK(std::abs(start_value(model, 1, scored_policy(model, 1, q)) - best / states) <
          1e-12 * unit);
  }
}

TEST_CASE("a tie is broken towards a state that has nothing left to earn") {
  // State 0 may loop, or earn 1 on its way to state 1, where terminating costs 5.
  const auto model = model_of(2, {{{0}}, {{1, 1, 1}}, {{0, 1, -5, true}}, {{1}}});
  CHECK(scored_policy(*model, 1, optimal_q(*model, 1).value()) == Policy{1, 1});
}

TEST_CASE("a real lead is no tie, however large another action's penalty") {
  const auto model = model_of(3, {{{0}}, {{0, 1, 1, true}}, {{0, 1, -1e15, true}}});
  CHECK(scored_policy(*model, 1, std::vector{1.001, 1.0, -1e15}) == Policy{0});
  CHECK(scored_policy(*model, 1, std::vector{1 + 1e-12, 1.0, -1e15}) == Policy{1});
}

TEST_CASE("under an ordinary discount a tie goes to the first action") {
  const auto model = model_of(2, {{{0}}, {{0, 1, 1, true}}});
  CHECK(scored_policy(*model, 0.9, std::vector{0.0, 0.0}) == Policy{0});
}

TEST_CASE("exact scores, rollouts and a grid's arrows all follow a corridor to its end") {
  const Experiment experiment{
      std::make_shared<Gridworld>(std::vector<std::string>{"S...G"}, Gridworld::Options{.slip = 0}),
      {Pqvi{}},
      {.gamma = 1, .boundaries = 50}};
  const Result result = solve(experiment);
  const Score score = evaluate(experiment, result.fixed_point->theta).scores.at(0);
  CHECK(score.policy_value == 1);
  CHECK(score.policy_return == 1);
  CHECK(score.policy_steps == 4);
  const Model model = *experiment.environment->model();
  REQUIRE(result.grid->layers.size() == 3);
  for (const GridView::Layer& layer : result.grid->layers) {
    CHECK(start_value(model, 1, Policy(layer.actions.begin(), layer.actions.end())) == 1);
  }
}
