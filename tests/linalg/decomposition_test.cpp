#include "linalg/spectrum.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;

TEST_CASE("every sparse matrix of signs has a dominant eigenvalue that fits Gelfand's formula") {
  // The plain QR iteration fails to converge on some of these.
  Random random(1);
  double worst = 0;
  for (int trial = 0; trial < 20'000; ++trial) {
    Matrix a(4, 4);
    for (Eigen::Index k = 0; k < a.size(); ++k) {
      a.data()[k] = k % 5 == 0 || random.below(3) == 0 ? 0 : random.below(3) - 1;
    }
    const double radius = std::abs(dominant_eigenvalue(a));
    if (radius < 0.5) continue;  // An integer matrix with a radius below 1 is nilpotent.
    Matrix power = a / radius;
    for (int squaring = 0; squaring < 8; ++squaring) power = product(power, power);
    const double error = std::abs(std::log(power.norm())) / 256;
    if (!(error <= worst)) worst = std::isnan(error) ? infinity : error;
  }
  CHECK(worst < 0.1);
}

TEST_CASE("Jacobi's rotations diagonalise a symmetric matrix") {
  Random random(2);
  const Index size = GENERATE(1, 2, 12);
  const Matrix factor = random_matrix(size / 2 + 1, size, random);
  const Matrix a = transposed_product(factor, factor);
  const auto [values, vectors] = jacobi_eigen(a);
  CHECK(gap(values, symmetric_eigen(a).values) < 1e-12);
  CHECK(gap(product(a, vectors), vectors * values.asDiagonal()) < 1e-12);
  CHECK(gap(transposed_product(vectors, vectors), Matrix::Identity(size, size)) < 1e-13);
}

TEST_CASE("a symmetric matrix that is not finite has no eigenvalue that looks valid") {
  Matrix a = Matrix::Identity(3, 3);
  a(2, 1) = GENERATE(unknown, infinity);
  CHECK(symmetric_eigen(a).values.array().isNaN().all());
}
