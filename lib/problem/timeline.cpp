#include "problem/timeline.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace qtarget::detail {
namespace {

Count samples_per_update(const Agent& agent) {
  return std::max<Count>(1, agent.common().batch.value());
}

}  // namespace

Timeline::Timeline(const RunOptions& run)
    : counts_samples_(run.samples.has_value()),
      length_(counts_samples_ ? *run.samples : run.boundaries.value()),
      records_(std::min(run.records, length_ + 1)) {}

Count Timeline::mark(Count record) const {
  const Count gaps = records_ - 1;
  if (gaps == 0) return length_;
  // This is ⌊length·record / gaps⌋, arranged so that the product cannot overflow.
  return length_ / gaps * record + length_ % gaps * record / gaps;
}

Count Timeline::boundaries(const Agent& agent, Count record) const {
  if (!counts_samples_) return mark(record);
  const Clock clock = agent.clock();
  const Count batch = samples_per_update(agent);
  if (!clock.lambda) return mark(record) / batch / clock.period;
  // In doubles, 1 − 0.9 is a little under a tenth, yet 3,000 samples should count as 300 mean
  // periods. So the rounding of λ is added back before the product is truncated.
  constexpr double lambda_rounding = std::numeric_limits<double>::epsilon();
  const double updates = static_cast<double>(mark(record)) / static_cast<double>(batch);
  return static_cast<Count>(std::min(updates, updates * (1 - *clock.lambda + lambda_rounding)));
}

double Timeline::samples(const Agent& agent, Count record) const {
  const auto at = static_cast<double>(mark(record));
  if (counts_samples_) return at;
  return std::round(at * static_cast<double>(samples_per_update(agent)) *
                    agent.clock().mean_period());
}

}  // namespace qtarget::detail
