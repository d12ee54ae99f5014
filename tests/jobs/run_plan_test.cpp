#include "jobs/run_plan.hpp"

#include "qtarget/agents.hpp"
#include "qtarget/envs/garnet.hpp"
#include "support/catch.hpp"

using namespace qtarget;
using namespace qtarget::detail;

TEST_CASE("agents with the same ridge share one set of fixed points") {
  const Experiment experiment{
      std::make_shared<Garnet>(Garnet::Options{.states = 4, .actions = 2, .branching = 2}),
      {Regularized{0.5}, Dlql{}, Regularized{0.25}, Agent(Regularized{0.5}, {.batch = 7})},
      {.gamma = 0.8}};
  RunPlan plan(Command::solve, experiment, [] {});
  const std::vector<Agent>& agents = plan.experiment.agents;
  CHECK(plan.fixed_points_of(agents[0]) == nullptr);

  plan.prepare([] {});
  REQUIRE(plan.fixed_point_sets.size() == 3);
  CHECK(plan.fixed_points_of(agents[1]) == &plan.fixed_point_sets.front());
  CHECK(plan.fixed_points_of(agents[0])->ridge() == 0.5);
  CHECK(plan.fixed_points_of(agents[2])->ridge() == 0.25);
  CHECK(plan.fixed_points_of(agents[3]) == plan.fixed_points_of(agents[0]));

  // An agent from outside the plan is matched by its ridge.
  CHECK(plan.fixed_points_of(agents[0].with("ridge", 0.25)) == plan.fixed_points_of(agents[2]));
  CHECK(plan.fixed_points_of(agents[0].with("ridge", 0.125)) == nullptr);
}
