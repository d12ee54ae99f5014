#include "reference/mode_split.hpp"

#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;

TEST_CASE("a state's deviations bound that of each action, and exactly so for two actions") {
  const Index actions = GENERATE(1, 2, 5);
  Random random(actions);
  const Vector tau{{0.25, 1, 7}};
  const Matrix rows = random_matrix(4, 3 * actions, random);
  const ModeSplit split = split_modes(rows, actions, tau);
  for (int trial = 0; trial < 20; ++trial) {
    const Vector x = random_matrix(4, 1, random);
    for (Index s = 0; s < 3; ++s) {
      const double bound =
          transposed_product(split.deviations.middleCols(s * actions, actions), x).squaredNorm();
      for (Index a = 0; a < actions; ++a) {
        const double deviation = (rows.col(s * actions + a) - split.means.col(s)).dot(x);
        CHECK(tau(s) * deviation * deviation <= bound + 1e-12);
        if (actions == 2) CHECK(tau(s) * deviation * deviation >= bound - 1e-12);
      }
    }
  }
}
