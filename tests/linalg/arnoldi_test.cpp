// Arnoldi's method against the QR iteration on the whole matrix.
#include "linalg/arnoldi.hpp"

#include "linalg/spectrum.hpp"
#include "qtarget/numbers.hpp"
#include "qtarget/random.hpp"
#include "support/catch.hpp"

using namespace qtarget;
using namespace qtarget::detail;

namespace {

Matrix gaussian_matrix(Eigen::Index rows, Eigen::Index columns, Random& random) {
  Matrix a(rows, columns);
  for (Eigen::Index k = 0; k < a.size(); ++k) a.data()[k] = random.normal();
  return a;
}

std::optional<std::complex<double>> by_arnoldi(const Matrix& a, int restarts = 100) {
  const LinearMap map = [&](const Vector& x, Vector& image) { image = product(a, x); };
  return dominant_ritz_value(map, a.rows(), 1e-10, restarts);
}

void check_dominant(const Matrix& a) {
  const auto found = by_arnoldi(a);
  REQUIRE(found);
  const std::complex<double> expected = dominant_eigenvalue(a);
  CHECK(std::abs(*found) == near(std::abs(expected), 1e-8 * std::abs(expected)));
  CHECK(found->real() == near(expected.real(), 1e-8 * std::abs(expected)));
}

}  // namespace

TEST_CASE("Arnoldi's method finds the dominant eigenvalue of random matrices, large or small") {
  const int seed = GENERATE(range(0, 24));
  CAPTURE(seed);
  Random random(seed);
  const Eigen::Index size = 3 + 5 * seed;
  const Matrix a = gaussian_matrix(size, size, random);
  // The eigenvalues of the first crowd at the edge of a disc, so it takes many restarts.
  check_dominant(std::pow(10.0, 50 * (seed % 5 - 2)) * a);
  check_dominant(transposed_product(a, a));
  check_dominant(product(gaussian_matrix(size, 2, random), gaussian_matrix(2, size, random)));
}

TEST_CASE("Arnoldi's method stops where its basis spans an invariant subspace") {
  CHECK(by_arnoldi(Matrix::Zero(40, 40), 0) == std::complex<double>(0));
  check_dominant(-3 * Matrix::Identity(40, 40));
  Matrix rotation = Matrix::Identity(40, 40);
  rotation.topLeftCorner(2, 2) << 1, -2, 2, 1;
  check_dominant(rotation);
}

TEST_CASE("Arnoldi's method gives nothing where it has not converged or a product is not finite") {
  Random random(1);
  Matrix a = gaussian_matrix(200, 200, random);
  CHECK_FALSE(by_arnoldi(a, 0));
  a(3, 4) = infinity;
  CHECK_FALSE(by_arnoldi(a));
}
