// Derives independent random streams from the seed of a run.
#pragma once

#include <cstdint>

#include "qtarget/random.hpp"

namespace qtarget::detail {

/// What a stream is used for. Each purpose has its own stream, so that drawing more numbers for one
/// does not change those of another. Results depend on these values, so add new ones at the end.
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

/// The stream for a purpose. `index` tells apart the independent runs that share one `seed`.
inline Random stream(Purpose purpose, Count seed, Count index = 0) {
  return Random(seed, index, static_cast<std::uint64_t>(purpose));
}

}  // namespace qtarget::detail
