#pragma once

#include <cstddef>
#include <vector>

#include "qtarget/detail/block.hpp"
#include "qtarget/detail/lane_state.hpp"

namespace qtarget::detail {

enum class InstructionSet { plain, avx2, avx512 };

/// Which of the stores keeps an agent's weights.
enum class Keeping { single, copied, blended, corrected };

struct KernelCall {
  LaneWeights& weights;
  Ticker& ticker;
  const double* rule;  ///< Its members, as [member][lane].
  double gamma;
  const Block& block;
  Count last_boundary;
};

/// Learns from a block until it ends or `last_boundary` has passed. Returns the samples used.
using Kernel = std::size_t (*)(const KernelCall&);

/// One agent's numbers, at one step factor.
struct Coefficients {
  std::vector<double> rule;
  double retention = 1;
  double blend = 1;
};

/// A rule that is compiled into kernels, with its type erased.
struct SampledRule {
  Keeping keeping;
  Coefficients (*coefficients)(const AnyOptions&, double step_factor);
  Kernel (*kernel)(Layout layout, bool in_lanes, InstructionSet instructions);
};

}  // namespace qtarget::detail
