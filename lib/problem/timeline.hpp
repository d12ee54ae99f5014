#pragma once

#include "qtarget/experiment.hpp"

namespace qtarget::detail {

/// The length of a run and the points at which it is recorded, evenly spaced from its start to its
/// end. They count samples or boundaries, as the run's options do.
class Timeline {
 public:
  /// One of `run.samples` and `run.boundaries` is set.
  explicit Timeline(const RunOptions& run);

  bool counts_samples() const { return counts_samples_; }
  Count records() const { return records_; }
  Count mark(Count record) const;

  /// Where an agent's twin is at a record, and the samples that the agent has used on average.
  Count boundaries(const Agent& agent, Count record) const;
  double samples(const Agent& agent, Count record) const;
  Count boundaries(const Agent& agent) const { return boundaries(agent, records_ - 1); }
  double samples(const Agent& agent) const { return samples(agent, records_ - 1); }

  /// Whether a record is the last, or one of every `stride`.
  bool among(Count stride, Count record) const {
    return record == records_ - 1 || (stride < records_ && record % stride == 0);
  }

 private:
  bool counts_samples_;
  Count length_;
  Count records_;
};

}  // namespace qtarget::detail
