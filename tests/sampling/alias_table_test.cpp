#include "sampling/alias_table.hpp"

#include <cmath>

#include "qtarget/random.hpp"
#include "support/catch.hpp"

using namespace qtarget;
using namespace qtarget::detail;

namespace {

/// The worst error in any outcome's probability, in units of one column.
long double worst_error(const std::vector<double>& weights) {
  const auto splits = alias_splits(weights);
  std::vector<long double> mass(weights.size());
  long double sum = 0, worst = 0;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const long double own = std::ldexp(static_cast<long double>(splits[k].threshold), -64);
    mass[k] += own;
    mass[splits[k].alias] += 1 - own;
    sum += weights[k];
  }
  for (std::size_t k = 0; k < weights.size(); ++k) {
    if (weights[k] == 0 && mass[k] != 0) return 1;
    worst = std::max(worst, std::abs(mass[k] - weights[k] / sum * weights.size()));
  }
  return worst;
}

}  // namespace

TEST_CASE("an alias table holds each outcome's exact probability, and none for a weight of 0") {
  Random random(1);
  for (int trial = 0; trial < 300; ++trial) {
    std::vector<double> weights(1 + random.below(200));
    const double spread = random.uniform(0, 20);
    for (double& weight : weights) {
      weight = random.below(4) == 0 ? 0 : std::exp(spread * random.normal());
    }
    weights[random.below(static_cast<Index>(weights.size()))] = 1;
    REQUIRE(worst_error(weights) < 1e-11);
  }
}

TEST_CASE("rounding does not pile up in a large table") {
  Random random(2);
  std::vector<double> weights(300'000, 0.1);
  CHECK(worst_error(weights) < 0x1p-32);
  for (double& weight : weights) weight = random.uniform();
  CHECK(worst_error(weights) < 0x1p-32);
}

TEST_CASE("filling a block gives the numbers of single draws, and leaves the stream where they do",
          "[instructions]") {
  Random single(3, 4, 5), bulk = single;
  for (const std::size_t count : {0, 1, 7, 8, 9, 31, 1000}) {
    std::vector<std::uint64_t> expected(count), filled(count);
    for (auto& draw : expected) draw = single();
    bulk.fill(filled);
    REQUIRE(filled == expected);
  }
}
