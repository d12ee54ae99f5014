#pragma once

#include <vector>

#include "qtarget/detail/any_options.hpp"
#include "qtarget/detail/block.hpp"
#include "qtarget/detail/instruction_set.hpp"

namespace qtarget::detail {

struct LaneWeights;
struct UpdateCounter;

/// Which of the stores keeps an agent's weights.
enum class Storage { single, copied, blended, corrected };

struct KernelCall {
  LaneWeights& weights;
  UpdateCounter& counter;
  const double* rule;  ///< Its members, as [member][lane].
  double gamma;
  const Block& block;
};

/// Learns from a block.
using Kernel = void (*)(const KernelCall&);

/// One agent's numbers, at one step factor.
struct Coefficients {
  std::vector<double> rule;
  double retention = 1;
  double blend = 1;
};

/// Stands in for a weight vector, so that a rule can be called on chosen Q-values.
struct Probe {
  Index pair;
  Index next;
  double q_of_pair;
  double max_of_next;
  double q_elsewhere;
  double max_elsewhere;

  double q(Index row) const { return row == pair ? q_of_pair : q_elsewhere; }
  double max_q(Index row) const { return row == next ? max_of_next : max_elsewhere; }
};

/// A rule that is compiled into kernels, with its type erased.
struct SampledRule {
  Storage storage;
  Coefficients (*coefficients)(const AnyOptions&, double step_factor);
  Kernel (*kernel)(Layout layout, bool in_lanes, InstructionSet instructions);
  /// The step of the rule with these members, on the transition that the probes name.
  double (*step)(const double* members, double reward, double discount, const Probe& target,
                 const Probe& auxiliary);
};

}  // namespace qtarget::detail
