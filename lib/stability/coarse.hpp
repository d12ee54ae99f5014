#pragma once

#include <vector>

#include "qtarget/twin.hpp"
#include "reference/projection.hpp"
#include "stability/decay.hpp"

namespace qtarget::detail {

/// The largest ‖φ‖² among the sampled pairs. One sample is safe for α up to about 2 over it.
double largest_sampled_square(const Projection& projection);

/// ‖E‖ + ‖K‖·‖B_π‖ in the norm of G, for a problem too large for anything better. It takes one pass
/// over the model, and covers every twin whose E and K are no larger than those of these.
Decay coarse_bound(const Projection& projection, const std::vector<Twin>& twins);

}  // namespace qtarget::detail
