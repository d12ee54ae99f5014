#include "mdp/chain_classes.hpp"

#include "support/catch.hpp"

using namespace qtarget;
using namespace qtarget::detail;

TEST_CASE("closed classes are listed by their first states, and only where they can be reached") {
  // 0 leads to the class {3, 4}, which a search from 0 completes before it meets the class {1, 2}.
  Chain chain;
  for (const Index next : {4, 2, 1, 4, 3}) {
    chain.add(next, 1);
    chain.end_row(0);
  }
  using Lists = std::vector<std::vector<Index>>;
  CHECK(classify(chain).closed == Lists{{1, 2}, {3, 4}});
  const Classes from_first = classify(chain, std::vector<double>{1, 0, 0, 0, 0});
  CHECK(from_first.closed == Lists{{3, 4}});
  CHECK(from_first.transient == std::vector<Index>{0});
  CHECK(classify(Chain()).closed.empty());
}

TEST_CASE("a cycle of a million states is one closed class, and is transient once it leaks") {
  constexpr Index states = 1'000'000;
  for (const double leak : {0.0, 0.5}) {
    Chain chain;
    for (Index state = 0; state < states; ++state) {
      chain.add((state + 1) % states, 0.5);
      chain.end_row(state == 0 ? leak : 0);
    }
    const Classes classes = classify(chain);
    REQUIRE(classes.closed.size() == (leak > 0 ? 0 : 1));
    CHECK(std::ssize(leak > 0 ? classes.transient : classes.closed.front()) == states);
  }
}
