// Each value is judged on its own scale, and against the whole set of fixed points.
#include "qtarget/agents/dlql.hpp"
#include "qtarget/agents/pqvi.hpp"
#include "reference/fixed_point_set.hpp"
#include "reference/twin_run.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;

namespace {

/// The last action of state 0 earns `penalty`, and has a weight of its own, the last. The other
/// pairs have dense features, or with a `width` are aggregated. Every reward is scaled by `unit`.
Projection penalised(std::uint64_t seed, Index states, Index width, double penalty,
                     double unit = 1) {
  Random random(seed);
  const auto model = std::make_shared<const Model>(states, 3, [&](Index state, Index action) {
    const double reward = random.uniform(0.5, 1);
    const double earned = unit * (state == 0 && action == 2 ? penalty : reward);
    return std::vector<Outcome>{{random.below(states), 0.5, earned},
                                {random.below(states), 0.5, earned}};
  });
  const Index shared = width > 0 ? 3 * states / width : 3;
  Matrix phi = Matrix::Zero(3 * states, shared + 1);
  for (Index pair = 0; pair < 3 * states; ++pair) {
    if (pair == 2) {
      phi(pair, shared) = 1;
    } else if (width > 0) {
      phi(pair, pair / 3 / width * 3 + pair % 3) = 1;
    } else {
      phi.row(pair).head(3) << 1, random.normal(), random.normal();
    }
  }
  const auto features = width == 1 ? aggregated_features(states, 3, 1) : features_of(phi, 3);
  return {model, 0.8, features, std::vector<double>(3 * states, 1.0 / (3 * states))};
}

/// The Q-values of all the pairs but the penalised one.
Vector ordinary_values(const Projection& projection, const Vector& z) {
  Vector q = product(DenseProblem(projection).phi, projection.weights(z));
  q[2] = 0;
  return q;
}

}  // namespace

TEST_CASE("the size of a penalty that is always avoided changes no other value") {
  const Index width = GENERATE(0, 1, 2);
  const Index states = GENERATE(4, 40);
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    CAPTURE(width, states, seed);
    const Projection mild = penalised(seed, states, width, -100);
    const Projection harsh = penalised(seed, states, width, -1e16);
    const FixedPoints expected = find_fixed_points(mild, 0), found = find_fixed_points(harsh, 0);
    CHECK(found.status == expected.status);
    CHECK(gap(ordinary_values(harsh, found.points.at(0)),
              ordinary_values(mild, expected.points.at(0))) < 1e-12);
    for (const auto& [agent, length] :
         {std::pair<Agent, Count>{Pqvi{}, 10}, {Pqvi{}, 1000}, {Dlql{0.02}, 3000}}) {
      TwinRun gentle(mild, agent, length, 100), severe(harsh, agent, length, 1e16);
      gentle.advance(length, infinity);
      severe.advance(length, infinity);
      CHECK(gap(ordinary_values(harsh, severe.reported()),
                ordinary_values(mild, gentle.reported())) < 1e-10);
      CHECK(severe.status(found) == gentle.status(expected));
    }
  }
}

TEST_CASE("a twin has converged just where it is near the fixed point, in any unit of reward") {
  const double unit = GENERATE(1e-30, 1.0, 1e30);
  const Projection projection = penalised(1, 6, GENERATE(0, 1, 2), -1e9, unit);
  const FixedPoints found = find_fixed_points(projection, 0);
  for (const Count length : {3, 30, 300}) {
    TwinRun run(projection, Pqvi{}, length, 1e9 * unit);
    run.advance(length, infinity);
    const auto expected = length == 300 ? Convergence::converged : Convergence::unconverged;
    CHECK(run.status(found) == expected);
    CHECK(run.status() == expected);
  }
}

TEST_CASE("a small residual is not convergence where gamma is near 1") {
  // θ* is 2³⁰, and the start is 1% short of it, with a residual of 10⁻¹¹ of its size.
  const Projection projection(model_of(1, {{{0, 1, 1}}}), 1 - 0x1p-30, aggregated_features(1, 1, 1),
                              {1}, std::vector{0.99 * 0x1p30});
  TwinRun run(projection, Pqvi{}, 10, 0x1p30);
  run.advance(10, infinity);
  CHECK(run.status(find_fixed_points(projection, 0)) == Convergence::unconverged);
  CHECK(run.status() == Convergence::unconverged);
}

TEST_CASE("rounding does not pass for a second fixed point where gamma is near 1") {
  // With a constant feature, each policy's solution has only five or so correct digits.
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    Random random(seed);
    const auto model = std::make_shared<const Model>(3, 2, [&](Index state, Index) {
      return std::vector<Outcome>{{(state + 1) % 3, 1, random.uniform(0.9, 1)}};
    });
    Matrix phi = random_matrix(6, 2, random);
    phi.col(0).setOnes();
    const Projection projection(model, 1 - 1e-11, features_of(phi, 2),
                                std::vector<double>(6, 1.0 / 6));
    const FixedPoints found = find_fixed_points(projection, 0);
    CAPTURE(seed, found.method);
    CHECK((found.points.empty() || !found.resolved));
    CHECK(found.points.size() <= 1);
  }
}

TEST_CASE("the error is the distance to a quadrant of fixed points") {
  // Each of two weights solves θ = max(2θ, θ)/2, which holds just where θ ≥ 0.
  const auto model = model_of(2, {{{1}}, {{2}}, {{1}}, {{1}}, {{2}}, {{2}}});
  Matrix phi(6, 2);
  phi << 1, 0, 0, 1, 2, 0, 1, 0, 0, 2, 0, 1;
  const Projection projection(model, 0.5, features_of(phi, 2), {0.5, 0.5, 0, 0, 0, 0});
  const FixedPointSet goal(projection, 0, find_fixed_points(projection, 0));
  CHECK(goal.found().continuum);
  CHECK(goal.squared_error(std::vector{7.0, 50.0}) < 1e-20);
  CHECK(goal.squared_error(std::vector{-3.0, 50.0}) == Approx(9).epsilon(1e-10));
  CHECK(goal.squared_error(std::vector{-3.0, -4.0}) == Approx(25).epsilon(1e-10));
}

TEST_CASE("a twin's error allows for the raised values of a loop that ties with the best") {
  // Q(loop) = max(Q(loop), 2) and Q(leave) = 2 hold for every Q(loop) ≥ 2.
  const Projection projection(model_of(2, {{{0}}, {{0, 1, 2, true}}}), 1,
                              aggregated_features(1, 2, 1), {0.5, 0.5});
  const FixedPointSet goal(projection, 0, find_fixed_points(projection, 0));
  CHECK(goal.found().continuum);
  CHECK(goal.twin_squared_errors(Eigen::Vector2d(5, 2)).plain == 0);
  CHECK(goal.twin_squared_errors(Eigen::Vector2d(5, 3)).plain == near(1));
  CHECK(goal.twin_squared_errors(Eigen::Vector2d(-1, 2)).plain == near(9));
}

TEST_CASE("no point of a polyhedron is nearer than its projection") {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    Random random(seed);
    Polyhedron set{Vector::Zero(3), Matrix::Identity(3, 3), random_matrix(8, 3, random), Vector(8)};
    set.normals.rowwise().normalize();
    for (double& bound : set.bounds) bound = -random.uniform(0, 1);
    const Vector z = 5 * random_matrix(3, 1, random);
    const Vector nearest = set.nearest(z).value();
    CHECK((product(set.normals, nearest) - set.bounds).minCoeff() > -1e-10);
    for (int k = 0; k < 20; ++k) {
      const Vector other = set.nearest(5 * random_matrix(3, 1, random)).value();
      CHECK((z - nearest).dot(other - nearest) < 1e-8);
    }
  }
}
