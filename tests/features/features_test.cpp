#include "qtarget/features.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "support/catch.hpp"

using namespace qtarget;

namespace {

using Vector = std::vector<double>;

/// Spaces without dynamics.
struct World : Environment {
  using Environment::Environment;
  State reset(Random&) const override { return {}; }
  Step step(const State&, Index, Random&) const override { return {}; }
};

World cube(std::size_t axes, Index actions = 1) {
  return World({0, actions, Vector(axes, 0), Vector(axes, 1)});
}

Vector row(const FeatureMap& map, const World& world, const State& state, Index action = 0) {
  Encoding phi(world.spaces().actions);
  map.encode(state, phi);
  Vector dense(map.size());
  for (const auto& entry : phi.row(action)) dense.at(entry.feature) += entry.value;
  return dense;
}

Vector row(const Features& features, const World& world, const State& state, Index action = 0) {
  return row(*features.build(world), world, state, action);
}

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void check_close(const Vector& found, const Vector& expected) {
  REQUIRE(found.size() == expected.size());
  for (std::size_t j = 0; j < found.size(); ++j) CHECK(found[j] == near(expected[j]));
}

const std::vector<Features> over_coordinates{Aggregation{}, Tiles{}, RadialBasis{}, Fourier{},
                                             Polynomial{}};

}  // namespace

TEST_CASE("features are tabular by default, and (s, a) has weight s·|A| + a") {
  CHECK(row(Features(), World({3, 2}), 1, 1) == Vector{0, 0, 0, 1, 0, 0});
}

TEST_CASE("random features are uncorrelated with E‖φ‖² = 1, and fixed by their seed") {
  const World world({2000, 2});
  const auto map = RandomFeatures{.size = 10, .seed = 3}.build(world);
  double squares = 0, across_actions = 0, across_states = 0;
  for (Index s = 0; s < 2000; ++s) {
    const Vector phi = row(*map, world, s);
    squares += dot(phi, phi) / 2000;
    across_actions += dot(phi, row(*map, world, s, 1)) / 2000;
    across_states += dot(phi, row(*map, world, (s + 1) % 2000)) / 2000;
  }
  CHECK(squares == near(1, 0.045));
  CHECK(across_actions == near(0, 0.03));
  CHECK(across_states == near(0, 0.03));
  CHECK(row(RandomFeatures{10, 3}, world, 5) == row(*map, world, 5));
  CHECK(row(RandomFeatures{10, 4}, world, 5) != row(*map, world, 5));
}

TEST_CASE("matrix features are the rows of their table, in any order") {
  const MatrixFeatures matrix{
      Table::from_rows({{1, 1, 7, 8}, {0, 0, 1, 2}, {1, 0, 5, 0}, {0, 1, 3, 4}})};
  CHECK(row(matrix, World({2, 2}), 1, 0) == Vector{5, 0});
  CHECK(row(matrix, World({2, 2}), 0, 1) == Vector{3, 4});
}

TEST_CASE("each action gets a copy of the features over coordinates") {
  for (const Features& features : over_coordinates) {
    const Vector alone = row(features, cube(2), {0.3, 0.8});
    Vector expected(3 * alone.size());
    std::copy(alone.begin(), alone.end(), expected.begin() + std::ssize(alone));
    CHECK(row(features, cube(2, 3), {0.3, 0.8}, 1) == expected);
  }
}

TEST_CASE("coordinates are scaled to the box, clipped to it, and dropped where it is flat") {
  const World world({0, 1, {-2, 5, 10}, {2, 5, 18}});
  for (const Features& features : over_coordinates) {
    CHECK(row(features, world, {-1, 5, 16}) == row(features, cube(2), {0.25, 0.75}));
    CHECK(row(features, world, {-infinity, 5, 99}) == row(features, cube(2), {0.0, 1.0}));
    CHECK_THROWS_WITH(row(features, world, {unknown, 5, 16}), contains("NaN"));
    CHECK_THROWS_WITH(row(features, world, {0.0, 5.0}), contains("has 2 coordinates"));
    CHECK_THROWS_WITH(features.build(World({0, 1, {0}, {infinity}})), contains("bounded box"));
    CHECK(dot(row(features, World({1, 1}), 0), row(features, World({1, 1}), 0)) >= 1);
  }
}

TEST_CASE("aggregation cuts numbered states into equal runs") {
  const Index bins = GENERATE(1, 7, 10, 49);
  const Index run = GENERATE(1, 3, 100);
  const World world({bins * run, 1});
  const auto map = Aggregation{.bins = bins}.build(world);
  REQUIRE(map->size() == bins);
  for (Index bin = 0; bin < bins; ++bin) {
    CHECK(row(*map, world, bin * run)[bin] == 1);
    CHECK(row(*map, world, bin * run + run - 1)[bin] == 1);
  }
}

TEST_CASE("aggregation takes a count for each coordinate, or a group for each state") {
  CHECK(row(Aggregation{.per_coordinate = {2, 1, 3}}, cube(3), {0.6, 0.9, 0.4}) ==
        Vector{0, 0, 0, 0, 1, 0});
  CHECK(row(Aggregation{.groups = {1, 0, 1}}, World({3, 2}), 2, 1) == Vector{0, 0, 0, 1});
}

TEST_CASE("tiling t is the grid moved by t·(1, 3, 5)/tilings of a tile") {
  const World world = cube(3);
  const Vector tiles{4, 2, 5};
  const auto map = Tiles{.tilings = 16, .per_coordinate = tiles}.build(world);
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const State x{random.uniform(), random.uniform(), random.uniform()};
    Vector expected(16 * 5 * 3 * 6);
    for (int t = 0; t < 16; ++t) {
      double tile = t;
      for (int i = 0; i < 3; ++i) {
        tile = tile * (tiles[i] + 1) + std::floor(x[i] * tiles[i] + t * (2 * i + 1) % 16 / 16.0);
      }
      expected[static_cast<std::size_t>(tile)] = 1;
    }
    CHECK(row(*map, world, x) == expected);
  }
}

TEST_CASE("a move of 1/tilings of a tile, along any axis, changes exactly one tile") {
  const Count tilings = GENERATE(1, 2, 3, 6, 8, 15);
  const std::size_t axis = GENERATE(0, 1, 2);
  const World world = cube(3);
  const auto map = Tiles{.tilings = tilings, .tiles = 2}.build(world);
  const auto at = [&](Count quantum) {
    Vector x{0.0, 0.37, 1.0};
    x[axis] = (quantum + 0.5) / (2.0 * tilings);
    return row(*map, world, State(x));
  };
  for (Count quantum = 1; quantum < 2 * tilings; ++quantum) {
    CHECK(dot(at(quantum), at(quantum)) == tilings);
    CHECK(dot(at(quantum - 1), at(quantum)) == tilings - 1);
  }
}

TEST_CASE("a radial basis is exp(−‖x − c‖²/2σ²), in spacings of the centres") {
  Vector expected;
  for (const double c0 : {0, 1, 2}) {
    for (const double c1 : {0, 1}) {
      expected.push_back(std::exp(-(std::pow(0.6 - c0, 2) + std::pow(0.8 - c1, 2)) / (2 * 0.49)));
    }
  }
  RadialBasis basis{.per_coordinate = {3, 1, 2}, .width = 0.7};
  check_close(row(basis, cube(3), {0.3, 0.5, 0.8}), expected);

  const double sum = std::accumulate(expected.begin(), expected.end(), 0.0);
  for (double& value : expected) value /= sum;
  basis.normalised = true;
  check_close(row(basis, cube(3), {0.3, 0.5, 0.8}), expected);
}

TEST_CASE("a narrow normalised radial basis picks the nearest centre") {
  CHECK(row(RadialBasis{.centres = 3, .width = 1e-200, .normalised = true}, cube(1), State{0.4}) ==
        Vector{0, 1, 0});
}

TEST_CASE("Fourier and polynomial terms are all those allowed, in lexicographic order") {
  const int order = GENERATE(0, 1, 2, 4);
  const int coupling = GENERATE(1, 2, 3, 9);
  const State x{0.1, 0.55, 0.8};
  Vector cosines, monomials;
  for (int n = order + 1, k = 0; k < n * n * n; ++k) {
    const int a = k / n / n, b = k / n % n, c = k % n;
    if ((a > 0) + (b > 0) + (c > 0) > coupling) continue;
    cosines.push_back(std::cos(std::numbers::pi * (a * x[0] + b * x[1] + c * x[2])));
    if (a + b + c > order) continue;
    monomials.push_back(std::pow(-0.8, a) * std::pow(0.1, b) * std::pow(0.6, c));
  }
  check_close(row(Fourier{order, coupling}, cube(3), x), cosines);
  check_close(row(Polynomial{order, coupling}, cube(3), x), monomials);
}

TEST_CASE("a low coupling or degree keeps many coordinates affordable") {
  CHECK(Fourier{.order = 3, .coupling = 1}.build(cube(100))->size() == 301);
  CHECK(Polynomial{.degree = 2}.build(cube(100))->size() == 101 * 102 / 2);
}

TEST_CASE("features that do not suit the environment or cannot fit are refused by key") {
  const auto refused = [](const Features& features, const World& world, const std::string& text) {
    CHECK_THROWS_WITH(features.build(world), contains(text));
  };
  constexpr Count vast = Count{1} << 62;
  const World finite({3, 2});
  refused(Tabular{}, cube(2), "type: 'tabular' needs numbered states");
  refused(RandomFeatures{}, cube(2), "type: 'random' needs numbered states");
  refused(OwnFeatures{}, finite, "type: this environment has no features of its own");
  refused(MatrixFeatures{}, finite, "rows: is required");
  refused(RandomFeatures{.size = 0}, finite, "size: must be ≥ 1");
  refused(RandomFeatures{.size = vast}, finite, "size: gives");
  refused(RandomFeatures{.size = 100'000'000}, World({100'000'000, 2}), "memory");
  refused(Tiles{}, cube(40), "tiles: gives");
  refused(Tiles{.tilings = vast}, cube(1), "tilings: gives");
  refused(Tiles{.per_coordinate = {4}}, cube(2), "each of the 2 coordinates");
  refused(Tiles{.per_coordinate = {4, 2.5}}, cube(2), "per_coordinate: must be whole");
  refused(Aggregation{.bins = vast}, finite, "bins: gives");
  refused(Aggregation{.groups = {0, 1}}, finite, "each of the 3 states");
  refused(Aggregation{.groups = {0, 1, 1e18}}, finite, "from 0 to 2");
  refused(Aggregation{.groups = {0}}, cube(1), "groups: 'groups' needs numbered states");
  refused(Aggregation{.per_coordinate = {2}, .groups = {0, 0, 1}}, finite, "not both");
  refused(RadialBasis{}, cube(2000), "centres: gives inf");
  refused(RadialBasis{.width = 0}, cube(1), "width: must be > 0");
  refused(Fourier{}, cube(30), "order: gives");
  refused(Polynomial{.degree = vast}, cube(1), "degree: gives");
}

TEST_CASE("features by pair refuse a state that the environment lacks") {
  CHECK_THROWS_WITH(row(Tabular{}, World({3, 2}), 3), contains("not among the 3 states"));
  CHECK_THROWS_WITH(row(Tabular{}, World({3, 2}), {0.0, 1.0}), contains("not a vector"));
}
