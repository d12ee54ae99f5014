#include "qtarget/matrices.hpp"

#include <cmath>

#include "linalg/spectrum.hpp"
#include "qtarget/error.hpp"
#include "stability/family_bounds.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using testing::random_matrix;

namespace {

const double golden = (1 + std::sqrt(5.0)) / 2;
const Matrices golden_pair{{{1, 1}, {0, 1}}, {{1, 0}, {1, 1}}};

void require_bracket(const Matrices& matrices, double low, double high, double width) {
  const Certificate found = certify_matrices(matrices, 1);
  CAPTURE(found.lower, found.upper, low, high);
  CHECK(found.lower <= high);
  CHECK(found.upper >= low);
  CHECK(found.upper - found.lower <= width * high);
}

Matrices scaled(Matrices matrices, double factor) {
  for (auto& matrix : matrices) {
    for (auto& row : matrix) {
      for (double& entry : row) entry *= factor;
    }
  }
  return matrices;
}

Family family_of(const std::vector<Matrix>& matrices) {
  Family family;
  for (const Matrix& matrix : matrices) family.branches.push_back({matrix});
  family.entry = family.exit = Matrix::Identity(family.size(), family.size());
  return family;
}

Family random_family(Index size, Index count, Random& random) {
  std::vector<Matrix> matrices;
  for (Index k = 0; k < count; ++k) matrices.push_back(random_matrix(size, size, random));
  return family_of(matrices);
}

/// The largest ρ(product)^(1/length) over every product up to a length.
double best_product(const Family& family, const Matrix& start, int length, int longest) {
  double best = length > 0 ? std::pow(std::abs(dominant_eigenvalue(start)), 1.0 / length) : 0;
  for (std::size_t k = 0; length < longest && k < family.branches.size(); ++k) {
    const Matrix next = product(family.branches[k].base, start);
    best = std::max(best, best_product(family, next, length + 1, longest));
  }
  return best;
}

}  // namespace

TEST_CASE("published joint spectral radii are bracketed closely") {
  // Blondel, Theys and Vladimirov (2003).
  require_bracket(golden_pair, golden, golden, 1e-6);
  // Gripenberg (1996), section 4.
  require_bracket({{{0.6, 0}, {0.2, 0.6}}, {{0.6, -0.6}, {0, -0.2}}}, 0.6596789, 0.6596924, 1e-5);
  // Ando and Shih (1998): no ellipsoid proves less than √2.
  require_bracket({{{1, 0}, {1, 0}}, {{0, 1}, {0, -1}}}, 1, 1, 1e-6);
  // From SwitchOnSafety.jl: the best product has 41 factors.
  require_bracket({{{-1, 1, -1}, {-1, -1, 1}, {0, 1, 1}}, {{-1, 1, -1}, {-1, -1, 0}, {0, 1, 1}}},
                  1.6841852815, 1.6841852825, 1e-4);
}

TEST_CASE("a triangular family has the radius of its largest diagonal entry") {
  require_bracket(
      {{{0.9, 5, 0}, {0, 0.2, 1}, {0, 0, 0.3}}, {{0.5, 3, 1}, {0, -0.7, 2}, {0, 0, 0.8}}}, 0.9, 0.9,
      1e-4);
  require_bracket({{{0.9, 1, 0}, {0, 0.9, 1}, {0, 0, 0.9}}}, 0.9, 0.9, 1e-2);
  require_bracket({{{-0.5}}, {{0.25}}}, 0.5, 0.5, 1e-12);
  const Certificate nilpotent = certify_matrices({{{0, 1}, {0, 0}}, {{0, 0}, {0, 0}}}, 1);
  CHECK(nilpotent.lower == 0);
  CHECK(nilpotent.upper < 1e-3);
}

TEST_CASE("a radius of exactly 1 is neither stable nor unstable") {
  const Matrices family = GENERATE(
      Matrices{{{1}}}, Matrices{{{1, 1}, {0, 1}}}, Matrices{{{0, -1}, {1, 0}}, {{0.5, 0}, {0, 1}}},
      // A Jordan block, whose computed eigenvalues split by 1e-8.
      Matrices{{{-2, 9}, {-1, 4}}}, Matrices{{{0.25, 0.75}, {0.5, 0.5}}, {{0, 1}, {0.875, 0.125}}});
  const Certificate found = certify_matrices(family, 0.2);
  CHECK(found.verdict == Verdict::undecided);
  CHECK(found.lower <= 1);
  CHECK(found.upper >= 1);
  CHECK(found.upper - found.lower < 1e-2);
}

TEST_CASE("the bounds scale with the family and ignore the units of its coordinates") {
  for (const double factor : {1e-290, 1e-9, 1e290}) {
    require_bracket(scaled(golden_pair, factor), factor * golden, factor * golden, 1e-6);
  }
  require_bracket({{{1, 0x1p40}, {0, 1}}, {{1, 0}, {0x1p-40, 1}}}, golden, golden, 1e-6);
  CHECK(certify_matrices(scaled(golden_pair, 0.618033)).verdict == Verdict::stable);
  CHECK(certify_matrices(scaled(golden_pair, 0.618035)).verdict == Verdict::unstable);
}

TEST_CASE("no product exceeds the upper bound, however little time there is") {
  for (int seed = 0; seed < 24; ++seed) {
    Random random(seed);
    const Family family = random_family(2 + seed % 4, 2 + seed % 2, random);
    const double best = best_product(family, family.entry, 0, 6);
    WorkBudget none(0.0);
    WorkBudget quick;
    const FamilyBounds rough = bound_family(family, {}, none);
    const FamilyBounds fine = bound_family(family, {.width = 1e-3}, quick);
    CAPTURE(seed);
    CHECK(best <= fine.norms.upper());
    CHECK(fine.lower >= 0.99 * best);
    CHECK(fine.lower <= rough.norms.upper());
    CHECK(rough.lower <= fine.norms.upper());
    CHECK(rough.norms.upper() < infinity);
  }
}

TEST_CASE("a faulty witness proves nothing false") {
  const Family family = family_of({Matrix{{1, 1}, {0, 1}}, Matrix{{1, 0}, {1, 1}}});
  const Matrix identity = Matrix::Identity(2, 2);
  CHECK(verify_upper(family, {identity, ProductTree{{true, false, false}}}).rate == near(golden));
  CHECK(verify_upper(family, {identity, ProductTree{{true, false}}}).rate == infinity);
  CHECK(verify_upper(family, {identity, ProductTree{{false}}}).rate == infinity);
  CHECK(verify_upper(family, {Matrix::Ones(2, 2), ProductTree{{true, false, false}}}).rate ==
        infinity);
  CHECK(verify_upper(family, {identity * unknown, ProductTree{{true, false, false}}}).rate ==
        infinity);

  // It claims that every image is the origin.
  Polytope lying{identity, std::vector<Polytope::Combination>(4), {{{0, 1.0}}, {{1, 1.0}}}};
  CHECK(verify_upper(family, {identity, lying}).rate >= golden);
  lying.units.back() = {{0, 1.0}};
  CHECK(verify_upper(family, {identity, lying}).rate == infinity);
}

TEST_CASE("a ball holds the exact result of its arithmetic") {
  // In doubles, (2⁵³ + 1) − 2⁵³ is 0.
  const MatrixBall sum = MatrixBall(Matrix{{0x1p53, 1, -0x1p53}}) * MatrixBall(Matrix::Ones(3, 1));
  CHECK(std::abs(sum.centre(0, 0) - 1) <= sum.radius);
  const auto inverted = inverse(MatrixBall(Matrix{{1e4, 9999}, {10001, 1e4}}));
  REQUIRE(inverted);
  CHECK(spectral_norm(inverted->centre - Matrix{{1e4, -9999}, {-10001, 1e4}}) <= inverted->radius);
  CHECK_FALSE(inverse(MatrixBall(Matrix::Identity(2, 2), 1)));

  const double upper = eigenvalue_upper_bound(Matrix{{2, 1}, {1, 2}});
  CHECK(upper > 3);
  CHECK(upper == near(3));
  const Matrix spiral{{3, -4, 7}, {4, 3, 1}, {0, 0, -2}};
  CHECK(spectral_radius_lower_bound(MatrixBall(spiral)) < 5);
  CHECK(spectral_radius_lower_bound(MatrixBall(spiral)) == near(5, 1e-9));
  CHECK(spectral_radius_lower_bound(MatrixBall(spiral, 1e-4)) <= 5 - 1e-4);
}

TEST_CASE("a bad family is refused by its place") {
  CHECK_THROWS_WITH(certify_matrices({}), contains("matrices: is empty"));
  CHECK_THROWS_WITH(certify_matrices(Matrices(1)), contains("matrices[0]: has no rows"));
  CHECK_THROWS_WITH(certify_matrices({{{1, 2}, {3}}}), contains("matrices[0][1]: has 1 entries"));
  CHECK_THROWS_WITH(certify_matrices({{{1}}, {{1, 0}, {0, 1}}}),
                    contains("matrices[1]: has 2 rows"));
  CHECK_THROWS_WITH(certify_matrices({{{1, 0}, {unknown, 1}}}), contains("matrices[0][1][0]"));
  CHECK_THROWS_AS(certify_matrices(golden_pair, unknown), InputError);
  CHECK_THROWS_AS(certify_matrices(golden_pair, 5, [] { return true; }), Cancelled);
}
