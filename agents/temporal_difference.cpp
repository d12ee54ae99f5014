#include "temporal_difference.hpp"

namespace qtarget::detail {

template Kernel choose_kernel<TemporalDifference, Keeping::copied>(Layout, bool, InstructionSet);

}  // namespace qtarget::detail
