#include "linalg/symmetric_hull.hpp"

#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;

TEST_CASE("the hull of a cube's corners has the maximum norm") {
  SymmetricHull hull(Matrix::Identity(3, 3));
  for (const double y : {-1, 1}) {
    for (const double z : {-1, 1}) hull.add(Vector{{1, y, z}});
  }
  Random random(0);
  for (int trial = 0; trial < 200; ++trial) {
    const Vector x = random_matrix(3, 1, random);
    CHECK(hull.norm(x, 0) == near(largest_magnitude(span_of(x)), 1e-10));
  }
}
