#include "qtarget/detail/archive.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;

namespace {

Gram gram_of(const Matrix& phi, const std::vector<double>& weights) {
  const auto features = features_of(phi, 1);
  GramSum sum(features->size());
  for (Index row = 0; row < phi.rows(); ++row) sum.add(*features, row, weights[row]);
  return Gram(sum);
}

/// Points of a line under overlapping tilings, each `width` points a tile.
Matrix tiled(Index points, Index tilings, Index width) {
  const Index tiles = points / width + 1;
  Matrix phi = Matrix::Zero(points, tilings * tiles);
  for (Index point = 0; point < points; ++point) {
    for (Index k = 0; k < tilings; ++k) phi(point, k * tiles + (point + k) / width) = 1;
  }
  return phi;
}

Projection with_features(const Matrix& phi, std::uint64_t seed, Index unsampled = 0) {
  Random random(seed);
  const auto pairs = static_cast<Index>(phi.rows());
  auto distribution = random_distribution(pairs - unsampled, random);
  distribution.resize(pairs);
  const Vector theta0 = random_matrix(static_cast<Index>(phi.cols()), 1, random);
  return {random_model({.states = pairs / 2, .termination = 0.1}, random), 0.9, features_of(phi, 2),
          distribution, span_of(theta0)};
}

}  // namespace

TEST_CASE("the backup and its factors equal the paper's matrices, in every layout") {
  Random random(1);
  Matrix per_action = Matrix::Zero(12, 6);
  for (Index pair = 0; pair < 12; ++pair) {
    for (Index j = 0; j < 3; ++j) per_action(pair, pair % 2 * 3 + j) = random.normal();
  }
  const Matrix dependent = product(random_matrix(12, 3, random), random_matrix(3, 5, random));
  const Index unsampled = GENERATE(0, 5);
  for (const Matrix& phi : {random_matrix(12, 4, random), dependent, per_action, tiled(60, 3, 4),
                            Matrix(Matrix::Identity(12, 12))}) {
    const Projection projection = with_features(phi, 2, unsampled);
    const DenseProblem dense(projection);
    const Gram& gram = projection.gram();
    const Vector z = random_matrix(projection.rank(), 1, random);
    const Vector theta = projection.weights(z);
    CHECK(gap(gram.coordinates(span_of(theta)), z) < 1e-12);
    CHECK(gap(gram.expand(gram.eigenvalues().cwiseProduct(z)), product(dense.gram, theta)) < 1e-12);
    CHECK(gap(gram.expand(projection.backup(z)), dense.backup(theta)) < 1e-12);

    const Policy policy = greedy(projection.features(), span_of(theta)).policy;
    const auto [slope, offset] = projection.linearise(policy);
    CHECK(gap(product(slope, z) + offset, projection.backup(z)) < 1e-12);
    const Matrix rows = projection.rows();
    Matrix chosen(policy.size(), z.size());
    for (Index s = 0; s < chosen.rows(); ++s) chosen.row(s) = rows.col(2 * s + policy[s]);
    CHECK(gap(product(projection.inflow(), chosen), slope) < 1e-12);
  }
}

TEST_CASE("the max reads the held weights only through a pair outside the range") {
  Random random(3);
  CHECK(with_features(Matrix::Identity(8, 8), 1, 5).reads_held());
  CHECK_FALSE(with_features(Matrix::Identity(8, 8), 1).reads_held());
  const Matrix dependent = product(random_matrix(12, 2, random), random_matrix(2, 5, random));
  CHECK_FALSE(with_features(dependent, 1, 5).reads_held());
}

TEST_CASE("the rank does not depend on the features' units") {
  Random random(4);
  Matrix phi = random_matrix(30, 5, random);
  phi.col(4) = phi.col(1) - 2 * phi.col(2);
  const auto weights = random_distribution(30, random);
  const Gram plain = gram_of(phi.leftCols(4), weights);
  const std::vector<double> units{1e-9, 1, 1e3, 1e9, 1};
  for (Index j = 0; j < 5; ++j) phi.col(j) *= units[j];
  CHECK(gram_of(phi, weights).rank() == 4);
  // det(SGS) = det(S)²·det(G) needs every eigenvalue to its own relative accuracy.
  CHECK(gram_of(phi.leftCols(4), weights).eigenvalues().prod() / plain.eigenvalues().prod() ==
        Approx(1e6).epsilon(1e-10));
}

TEST_CASE("a tabular pair counts however rarely it is sampled") {
  const Gram gram = gram_of(Matrix::Identity(4, 4), {1, 1e-200, 0, 1e-30});
  CHECK(gram.diagonal());
  CHECK(gram.support() == std::vector<Index>{0, 1, 3});
}

TEST_CASE("rounding over many samples adds no rank") {
  // Tilings of a line with distinct offsets resolve one more interval than they have inner edges.
  const auto [points, rank] = GENERATE(std::pair(8, 6), std::pair(40, 30));
  const auto features = features_of(tiled(points, 3, 4), 1);
  GramSum sum(features->size());
  for (int sample = 0; sample < 300'000; ++sample) sum.add(*features, sample % points, 1e-5 / 3);
  CHECK(Gram(sum).rank() == rank);
}

TEST_CASE("a restored sum goes on to the same bits") {
  Random random(5);
  for (const Matrix& phi : {random_matrix(100, 3, random), tiled(100, 3, 4)}) {
    const auto features = features_of(phi, 1);
    GramSum whole(features->size());
    GramSum restored(features->size());
    for (Index row = 0; row < 70; ++row) whole.add(*features, row, 0.01);
    Archive saving;
    whole.archive(saving);
    const std::string bytes = saving.finish();
    Archive restoring(bytes);
    restored.archive(restoring);
    for (Index row = 70; row < 100; ++row) {
      whole.add(*features, row, 0.01);
      restored.add(*features, row, 0.01);
    }
    CHECK(gap(Gram(whole).eigenvalues(), Gram(restored).eigenvalues()) == 0);
  }
}
