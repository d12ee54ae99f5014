#include "reference/fixed_point.hpp"

#include <map>

#include "mdp/exact_values.hpp"
#include "qtarget/error.hpp"
#include "reference/contraction.hpp"
#include "reference/search.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;
using Status = FixedPointStatus;

namespace {

/// One feature. Pair 0 alone is sampled, has φ = 1 and leads to a state with these two features.
/// So θ = reward + γ·max(first·θ, second·θ).
FixedPoints scalar_problem(double reward, double gamma, double first, double second) {
  const auto model = model_of(2, {{{1, 1, reward}}, {{1}}, {{1}}, {{1}}});
  Matrix phi(4, 1);
  phi << 1, 0, first, second;
  return find_fixed_points({model, gamma, features_of(phi, 2), {1, 0, 0, 0}}, 0);
}

/// Skewed sampling and γ near 1, under which anything can happen.
Projection harsh_problem(Index states, std::uint64_t seed) {
  Random random(seed);
  const ProblemShape shape{.states = states, .features = 2, .branching = 1};
  auto model = random_model(shape, random);
  auto features = random_features(shape, random);
  Vector d = (3 * random_matrix(2 * states, 1, random)).array().exp();
  return {model, 0.99, features, to_std(d / d.sum())};
}

/// The paper's equation solved under each policy, in the weights themselves.
std::vector<Vector> all_fixed_points(const DenseProblem& dense) {
  const auto states = static_cast<Index>(dense.transitions.cols());
  const Matrix inflow = dense.gamma * transposed_product(dense.weighted, dense.transitions);
  std::vector<Vector> points;
  for (int policy = 0; policy < 1 << states; ++policy) {
    Matrix chosen(states, dense.phi.cols());
    for (Index s = 0; s < states; ++s) chosen.row(s) = dense.phi.row(2 * s + (policy >> s & 1));
    const Vector theta = *solve_linear(dense.gram - product(inflow, chosen),
                                       transposed_product(dense.weighted, dense.rewards));
    const auto same = [&](const Vector& other) { return gap(theta, other) < 1e-7; };
    if (dense.residual(theta).norm() < 1e-11 && std::none_of(points.begin(), points.end(), same)) {
      points.push_back(theta);
    }
  }
  return points;
}

double relative_residual(const Projection& projection, const FixedPoints& found, double ridge = 0) {
  const Vector& z = found.points.at(0);
  return residual_in_q(projection, z, ridge) / projection.largest_sampled_q(projection.weights(z));
}

}  // namespace

TEST_CASE("a scalar equation has none, one or two solutions, as its graph shows") {
  CHECK(scalar_problem(1, 0.5, 4, -1).status == Status::none);
  const FixedPoints one = scalar_problem(1, 0.5, 1, -4);
  CHECK(one.status == Status::unique);
  CHECK(std::abs(one.points.at(0)[0]) == near(2));
  const FixedPoints two = scalar_problem(-3, 0.5, 4, -1);
  CHECK(two.status == Status::several);
  REQUIRE(two.points.size() == 2);
  CHECK(two.points[0][0] == near(-2));
  CHECK(two.points[1][0] == near(3));
}

TEST_CASE("a solution at a tie is one solution, though two policies give it") {
  CHECK(scalar_problem(0, 0.5, 4, -1).status == Status::unique);
}

TEST_CASE("a singular policy has no solution, or a segment of them") {
  CHECK(scalar_problem(1, 0.5, 2, 1).status == Status::none);
  CHECK(scalar_problem(1, 0.9, 1 / 0.9, 1 / 0.9).status == Status::none);
  CHECK(scalar_problem(-1, 0.5, 2, 1).status == Status::unique);
  const FixedPoints segment = scalar_problem(0, 0.5, 2, 1);
  CHECK(segment.status == Status::several);
  CHECK(segment.points.at(0)[0] == near(0));
  CHECK(segment.points.at(1)[0] > 0);
}

TEST_CASE("the proved statuses agree with solving under every policy") {
  std::map<Status, int> seen;
  int contractions = 0;
  for (int seed = 0; seed < 400; ++seed) {
    const Projection projection = harsh_problem(4, seed);
    const std::vector<Vector> expected = all_fixed_points(DenseProblem(projection));
    const FixedPoints found = find_fixed_points(projection, 0);
    CAPTURE(seed);
    REQUIRE(found.points.size() == expected.size());
    REQUIRE(found.status == (expected.empty()       ? Status::none
                             : expected.size() == 1 ? Status::unique
                                                    : Status::several));
    double least = infinity;
    for (const Vector& theta : expected) least = std::min(least, theta.norm());
    if (!expected.empty()) REQUIRE(found.points[0].norm() == Approx(least).epsilon(1e-8));
    ++seen[found.status];
    contractions += contracting_norm(ProjectedEquation(projection, 0)) ? 1 : 0;
  }
  CHECK(seen.size() == 3);
  CHECK(contractions > 0);
}

TEST_CASE("the search finds a fixed point wherever enumeration does, though Newton cycles") {
  int rescued = 0;
  for (int seed = 0; seed < 600; ++seed) {
    const Projection projection = harsh_problem(6, seed);
    if (find_fixed_points(projection, 0).points.empty()) continue;
    ProjectedEquation equation(projection, 0);
    Solutions solutions(projection);
    const char* method = search_fixed_point(equation, solutions);
    CAPTURE(seed);
    REQUIRE(method != nullptr);
    REQUIRE(DenseProblem(projection).residual(projection.weights(solutions.by_norm()[0])).norm() <
            1e-10);
    rescued += std::string(method).find("greedy") == std::string::npos ? 1 : 0;
  }
  CHECK(rescued > 0);
}

TEST_CASE("a large problem with no fixed point ends as not found") {
  constexpr Index states = 40;
  // Every sampled pair has φ = 1 and bootstraps from max(2θ, −θ): θ = 1 + 0.9·that has no solution.
  const Model model(states, 2, [](Index s, Index) { return std::vector<Outcome>{{s | 1, 1, 1}}; });
  Matrix phi(2 * states, 1);
  std::vector<double> d(2 * states);
  for (Index s = 0; s < states; s += 2) {
    phi.middleRows(2 * s, 4) << 1, 1, 2, -1;
    d[2 * s] = 2.0 / states;
  }
  const Projection projection(std::make_shared<Model>(model), 0.9, features_of(phi, 2), d);
  const FixedPoints found = find_fixed_points(projection, 0);
  CHECK(found.status == Status::not_found);
  CHECK(found.points.empty());
  CHECK_THROWS_AS(find_fixed_points(projection, 0, [] { throw Cancelled(); }), Cancelled);
}

TEST_CASE("a contraction proves uniqueness among too many policies to list") {
  const Projection dense =
      random_projection({.states = 300, .actions = 4, .features = 8, .branching = 5}, 1);
  Random random(2);
  const Projection coarse(random_model({.states = 3000}, random), 0.99,
                          aggregated_features(3000, 2, 3), random_distribution(6000, random));
  for (const Projection* projection : {&dense, &coarse}) {
    const FixedPoints found = find_fixed_points(*projection, 0);
    CHECK(found.status == Status::unique);
    CHECK(relative_residual(*projection, found) < 1e-14);
  }
}

TEST_CASE("tile coding on a grid is solved, though it is rank-deficient and full of ties") {
  constexpr Index width = 15;
  constexpr Index tiles = 16;
  Matrix phi = Matrix::Zero(width * width * 4, 4 * 3 * tiles);
  for (Index pair = 0; pair < phi.rows(); ++pair) {
    for (Index k = 0; k < 3; ++k) {
      const Index tile = (pair / 4 % width + k) / 5 * 4 + (pair / 4 / width + 2 * k) / 5;
      phi(pair, (pair % 4 * 3 + k) * tiles + tile) = 1;
    }
  }
  const Projection projection(slippery_grid(width, -1), 0.99, features_of(phi, 4),
                              std::vector<double>(900, 1.0 / 900));
  CHECK(projection.rank() < phi.cols());
  CHECK(relative_residual(projection, find_fixed_points(projection, 0)) < 1e-12);
}

TEST_CASE("the tabular fixed point is Q*, whatever the sampling") {
  const Projection projection = random_projection({.states = 200, .features = 0}, 4);
  const FixedPoints found = find_fixed_points(projection, 0);
  CHECK(found.status == Status::unique);
  CHECK(fixed_point_weights(projection, found.points.at(0)) == optimal_q(projection.model(), 0.9));
  CHECK(found.residual < 1e-15);
}

TEST_CASE("weights that are never sampled are held where the max reads them") {
  const auto model = model_of(2, {{{0, 1, 1}}, {{0}}});
  const std::vector<double> theta0{0, 30};
  const Projection projection(model, 0.5, aggregated_features(1, 2, 1), {1, 0}, theta0);
  CHECK(fixed_point_weights(projection, find_fixed_points(projection, 0).points.at(0)) ==
        std::vector<double>{16, 30});
}

TEST_CASE("with gamma 1, tabular solutions are unique unless an endless policy ties or gains") {
  const auto status = [](double loop) {
    const auto model = model_of(2, {{{0, 1, loop}}, {{0, 1, 2, true}}});
    return find_fixed_points({model, 1, aggregated_features(1, 2, 1), {0.5, 0.5}}, 0).status;
  };
  CHECK(status(-1) == Status::unique);
  CHECK(status(0) == Status::found);
  CHECK(status(1) == Status::none);
}

TEST_CASE("dependent features give the fixed point of least norm, and units do not matter") {
  Random random(6);
  const auto model = random_model({.states = 6}, random);
  const auto d = random_distribution(12, random);
  const Matrix phi = random_matrix(12, 3, random);
  const auto solve = [&](const Matrix& mixing) {
    const Vector theta0 = Vector::Ones(mixing.cols());
    const Projection projection(model, 0.8, features_of(product(phi, mixing), 2), d,
                                span_of(theta0));
    return Vector(
        view_of(fixed_point_weights(projection, find_fixed_points(projection, 0).points.at(0))));
  };
  const Vector plain = solve(Matrix::Identity(3, 3));
  const Matrix wide = random_matrix(3, 5, random);
  const Matrix least =
      transposed_product(wide, *solve_linear(product(wide, wide.transpose()), plain));
  CHECK(gap(solve(wide), least) < 1e-12);
  const Matrix units = Eigen::Vector3d(1e-8, 1, 1e8).asDiagonal();
  CHECK(gap(product(units, solve(units)), plain) < 1e-12);
}

TEST_CASE("features that are all zero leave nothing to solve") {
  Random random(7);
  const Projection projection(random_model({}, random), 0.9, features_of(Matrix::Zero(10, 2), 2),
                              random_distribution(10, random));
  const FixedPoints found = find_fixed_points(projection, 0);
  CHECK(found.status == Status::unique);
  CHECK(fixed_point_weights(projection, found.points.at(0)) == std::vector<double>{0, 0});
}
