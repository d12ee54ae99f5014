// Software prefetching for passes over a large model. Such a pass reads the values of next states
// in no useful order, and would otherwise wait for memory at each one.
#pragma once

#include <span>

#include "qtarget/model.hpp"

namespace qtarget::detail {

/// Up to this many values stay in the cache during a pass that reads them at random.
inline constexpr std::size_t cached_values = 1 << 17;

/// How many rows ahead of a pass the values are requested, so that they arrive in time.
inline constexpr Index prefetch_distance = 16;

/// Asks memory for the next states' values that a pass over the pairs will soon read. GCC would
/// drop the call as having no effect, were it not inlined first.
[[gnu::always_inline]] inline void prefetch_ahead(const Model& model, Index pair,
                                                  std::span<const double> values,
                                                  Index ahead = prefetch_distance) {
  if (values.size() <= cached_values || pair + ahead < 0 || pair + ahead >= model.pairs()) return;
  for (auto k = model.first(pair + ahead); k < model.first(pair + ahead + 1); ++k) {
    __builtin_prefetch(&values[model.next(k)]);
  }
}

}  // namespace qtarget::detail
