#include "problem/timeline.hpp"

#include <algorithm>
#include <cmath>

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
  return length_ / gaps * record + length_ % gaps * record / gaps;
}

Count Timeline::boundaries(const Agent& agent, Count record) const {
  if (!counts_samples_) return mark(record);
  const Clock clock = agent.clock();
  const Count batch = samples_per_update(agent);
  if (!clock.lambda) return mark(record) / batch / clock.period;
  // In binary, 1 − 0.9 is a little under a tenth, yet 3,000 samples are 300 mean periods.
  const double updates = static_cast<double>(mark(record)) / static_cast<double>(batch);
  return static_cast<Count>(std::min(updates, updates * (1 - *clock.lambda + 0x1p-52)));
}

double Timeline::samples(const Agent& agent, Count record) const {
  const auto at = static_cast<double>(mark(record));
  if (counts_samples_) return at;
  return std::round(at * static_cast<double>(samples_per_update(agent)) *
                    agent.clock().mean_period());
}

}  // namespace qtarget::detail
