// What a kernel works on. It is plain data, and the same for every instruction set.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

#include "qtarget/detail/aligned.hpp"
#include "qtarget/detail/pack.hpp"
#include "qtarget/detail/update_counter.hpp"

namespace qtarget::detail {

/// The features written since it was last cleared, with repeats. Once they are so many that a pass
/// over all the features is as cheap, it only remembers that.
struct WriteLog {
  explicit WriteLog(std::size_t features) : capacity(features / 4), entries(capacity + 1) {}

  void note(Index feature) { entries[std::min(count++, capacity)] = feature; }
  void note_all() { count = capacity + 1; }
  bool overflowed() const { return count > capacity; }

  std::size_t count = 0;
  std::size_t capacity;
  std::vector<Index> entries;
};

/// One number for each lane.
struct alignas(64) PerLane : std::array<double, pack_width> {};

/// Lets every weight decay and drift at the cost of two numbers. With the vectors a and b,
///     θ̄ = a + offset·b,     w or θ − θ̄ = scale·b.
struct Drift {
  PerLane scale{};
  PerLane offset{};
  PerLane per_update{};    ///< Factors on `scale`.
  PerLane per_boundary{};  ///< Applied after offset ← keep·offset + gain·scale.
  PerLane keep{};
  PerLane gain{};
};

/// The weights of one agent, or of eight as [feature][lane]. They are padded with zeros.
struct LaneWeights {
  AlignedVector<double> target;     ///< θ̄, or the a of Drift.
  AlignedVector<double> auxiliary;  ///< θ, or the b of Drift, or empty.
  WriteLog written;                 ///< Where θ ≠ θ̄, or b ≠ 0.
  AlignedVector<double> pending;    ///< The steps of an unfinished batch.
  WriteLog touched;                 ///< Where those are not 0.
  Drift drift{};
  std::vector<char> seen{};  ///< Scratch for the upkeep of the drift: a 0 for each feature.
};

}  // namespace qtarget::detail
