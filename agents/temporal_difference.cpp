#include "temporal_difference.hpp"

namespace qtarget::detail {

template Kernel choose_kernel<TemporalDifference, Storage::copied>(Layout, bool, InstructionSet);

}  // namespace qtarget::detail
