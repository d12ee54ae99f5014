#include "reference/divergence.hpp"

#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;

TEST_CASE("listed Q-values decide divergence, and the bound by the norms does without them") {
  const auto features = features_of(Eigen::Vector2d(1, 2), 1);
  const FeatureTable* listed = features.get();
  const auto diverged = [](double theta, double scale, const FeatureTable* table) {
    constexpr double loose_norm = 10;
    return has_diverged({&theta, 1}, scale, loose_norm, table);
  };
  for (const double scale : {1e-200, 1.0, 1e200}) {
    CHECK_FALSE(diverged(0.49e12 * scale, scale, listed));
    CHECK(diverged(-0.51e12 * scale, scale, listed));
    CHECK_FALSE(diverged(0.09e12 * scale, scale, nullptr));
    CHECK(diverged(0.11e12 * scale, scale, nullptr));
    CHECK(diverged(unknown, scale, listed));
  }
}
