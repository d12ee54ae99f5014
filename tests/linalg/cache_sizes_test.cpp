// The library's rounding must not follow the cache sizes of the machine, or those that a program
// sets for its own use of Eigen.
#include "linalg/algebra.hpp"
#include "linalg/host_program.hpp"
#include "qtarget/qtarget.hpp"
#include "support/catch.hpp"

namespace {

/// The bytes of a result that needs products, an LU solve and eigenvalues of 120 dense features.
std::string dense_solution() {
  const auto experiment = qtarget::parse_config(
      "environment: {type: garnet, states: 100, actions: 3}\n"
      "features: {type: random, size: 120}\n"
      "gamma: 0.5\nagents: [dlql]\nrun: {samples: 1000, records: 2}",
      qtarget::builtin_registry());
  return qtarget::solve(experiment).summary_json();
}

}  // namespace

TEST_CASE("results do not depend on the cache sizes that are detected or set") {
  const std::ptrdiff_t l1 = Eigen::l1CacheSize(), l2 = Eigen::l2CacheSize();
  const std::ptrdiff_t l3 = Eigen::l3CacheSize();
  CHECK(std::vector{l1, l2, l3} == std::vector<std::ptrdiff_t>{32 << 10, 512 << 10, 8 << 20});

  const std::string expected = dense_solution();
  for (const std::ptrdiff_t size : {2 << 10, 48 << 10, 1 << 20}) {
    set_cache_sizes_of_host_program(size, 8 * size, 64 * size);
    CHECK(dense_solution() == expected);
  }

  // The problem is one on which the sizes matter, if they do reach the library's Eigen.
  Eigen::setCpuCacheSizes(2 << 10, 16 << 10, 128 << 10);
  CHECK(dense_solution() != expected);
  Eigen::setCpuCacheSizes(l1, l2, l3);
}
