#include <iostream>
#include <qtarget/qtarget.hpp>

#include "corridor.hpp"

int main() {
  const Corridor corridor({.slip = 0.1});
  // There is no model, so the twin runs on the transitions of a log that is collected once.
  const auto result =
      qtarget::compare(corridor, qtarget::Geometric{.alpha = 0.1, .lambda = 0.9},
                       {.gamma = 0.9, .sampling = qtarget::Dataset{.size = 20'000}, .seeds = 8});
  std::cout << result.table();
}
