// The paper's results, on random problems, with the agents' own twins.
#include "qtarget/agents/averaged.hpp"
#include "qtarget/agents/dlql.hpp"
#include "qtarget/agents/geometric.hpp"
#include "qtarget/agents/periodic.hpp"
#include "qtarget/agents/polyak.hpp"
#include "qtarget/agents/pqvi.hpp"
#include "qtarget/agents/regularized.hpp"
#include "qtarget/agents/two_line.hpp"
#include "reference/fixed_point.hpp"
#include "reference/twin_run.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;

namespace {

constexpr double alpha = 0.4;

/// Dense features for even seeds, and tabular ones for odd.
Projection problem(int seed) {
  const bool tabular = seed % 2 == 1;
  Random random(seed, 1);
  const Vector theta0 = random_matrix(tabular ? 12 : 3, 1, random);
  return random_projection(
      {.states = 6, .features = tabular ? 0 : 3, .gamma = 0.8, .termination = 0.05}, seed,
      span_of(theta0));
}

Vector after(const Projection& projection, const Agent& agent, Count boundaries) {
  TwinRun run(projection, agent, boundaries, 1);
  run.advance(boundaries, infinity);
  return projection.weights(run.reported());
}

}  // namespace

TEST_CASE("the geometric series of hard updates equals the closed form") {
  const Projection projection = problem(GENERATE(range(0, 6)));
  const double lambda = GENERATE(0.3, 0.9);
  const DenseProblem dense(projection);
  const Vector start = projection.weights(projection.start());
  const Vector backup = dense.backup(start);
  Vector theta = start;
  Vector series = Vector::Zero(start.size());
  for (int period = 1; period <= 400; ++period) {
    theta += alpha * (backup - product(dense.gram, theta));
    series += (1 - lambda) * std::pow(lambda, period - 1) * theta;
    if (period == 7) CHECK(gap(after(projection, Periodic{alpha, 7}, 1), theta) < 1e-13);
  }
  const Matrix correction =
      (1 - lambda) * Matrix::Identity(start.size(), start.size()) + lambda * alpha * dense.gram;
  CHECK(gap(series, start + alpha * *solve_linear(correction, dense.residual(start))) < 1e-13);
  CHECK(gap(series, after(projection, Geometric{alpha, lambda}, 1)) < 1e-13);
  CHECK(gap(series, after(projection, Averaged{alpha, lambda}, 1)) < 1e-13);
}

TEST_CASE("lambda 0 is DLQL") {
  const Projection projection = problem(GENERATE(range(0, 6)));
  const DenseProblem dense(projection);
  Vector theta = projection.weights(projection.start());
  for (int k = 0; k < 25; ++k) theta += alpha * dense.residual(theta);
  for (const Agent& agent :
       std::vector<Agent>{Dlql{alpha}, Geometric{alpha, 0}, Averaged{alpha, 0}, Periodic{alpha, 1},
                          Polyak{alpha, 1}, TwoLine{alpha, 0, 1, 1}}) {
    CAPTURE(agent.type());
    CHECK(gap(after(projection, agent, 25), theta) < 1e-13);
  }
}

TEST_CASE("lambda 1 and a long period are projected Q-value iteration") {
  const Projection projection = problem(GENERATE(range(0, 6)));
  const DenseProblem dense(projection);
  Vector theta = projection.weights(projection.start());
  for (int k = 0; k < 8; ++k) theta = *solve_linear(dense.gram, dense.backup(theta));
  for (const Agent& agent :
       std::vector<Agent>{Pqvi{}, Averaged{alpha, 1}, Periodic{alpha, 100'000}}) {
    CAPTURE(agent.type());
    CHECK(gap(after(projection, agent, 8), theta) < 1e-12);
  }
}

TEST_CASE("Richardson's iteration with many inner steps and beta 1 is Algorithm 4") {
  const Projection projection = problem(GENERATE(range(0, 6)));
  const double lambda = GENERATE(0.5, 0.95, 1.0);
  const TwoLine richardson{alpha, lambda, 0.8, 1, 50'000};
  CHECK(gap(after(projection, richardson, 10), after(projection, Averaged{alpha, lambda}, 10)) <
        1e-12);
}

TEST_CASE("convergent twins share the fixed point, where w is 0 and the online weights agree") {
  const Projection projection = problem(GENERATE(range(0, 6)));
  const FixedPoints fixed = find_fixed_points(projection, 0);
  REQUIRE(fixed.status == FixedPointStatus::unique);
  const Vector& z = fixed.points[0];
  CHECK(DenseProblem(projection).residual(projection.weights(z)).norm() < 1e-14);
  for (const Agent& agent : std::vector<Agent>{Dlql{alpha}, Periodic{alpha, 5},
                                               Geometric{alpha, 0.8}, TwoLine{alpha, 0.8, 0.6, 0.3},
                                               Polyak{alpha, 0.2}, Averaged{alpha, 0.99}, Pqvi{}}) {
    CAPTURE(agent.type());
    constexpr Count endless = Count{1} << 50;
    TwinRun run(projection, agent, endless, 1);
    REQUIRE(run.advance(endless, 1e8));
    CHECK(run.boundaries() == endless);
    CHECK(run.status() == Convergence::converged);
    CHECK(gap(run.reported(), z) < 1e-12);
    if (agent.type() == "two_line") CHECK(run.auxiliary().norm() < 1e-13);
    if (agent.type() == "polyak") CHECK(gap(run.auxiliary(), z) < 1e-12);
  }
}

TEST_CASE("the regularized twin solves g = ridge times theta") {
  const Projection projection = problem(GENERATE(range(0, 6)));
  const double ridge = GENERATE(0.01, 0.3);
  const Vector theta = after(projection, Regularized{ridge}, 1000);
  CHECK(gap(DenseProblem(projection).residual(theta), ridge * theta) < 1e-14);
  CHECK(gap(projection.weights(find_fixed_points(projection, ridge).points.at(0)), theta) < 1e-13);
}
