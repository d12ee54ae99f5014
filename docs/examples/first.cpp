#include <iostream>
#include <qtarget/qtarget.hpp>

int main() {
  const auto world = qtarget::Gridworld({"S..G", ".#.H"}, {.slip = 0.1});
  const auto result = qtarget::compare(world, qtarget::Geometric{.alpha = 0.1, .lambda = 0.9},
                                       {.gamma = 0.95, .samples = 1'000'000, .seeds = 32});
  std::cout << result.table();
}
