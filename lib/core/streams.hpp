#pragma once

#include <cstdint>

#include "qtarget/random.hpp"

namespace qtarget::detail {

/// Each use of chance has its own stream, so that none disturbs another. Stored results depend on
/// these numbers: add to the end.
enum class Purpose : std::uint64_t {
  transitions = 1,
  periods,
  exploration,
  replay,
  rollouts,
  dataset,
  environment,
  features,
  search,
};

inline Random stream(Purpose purpose, Count seed, Count index = 0) {
  return Random(seed, index, static_cast<std::uint64_t>(purpose));
}

}  // namespace qtarget::detail
