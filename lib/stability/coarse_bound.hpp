// An upper bound on the joint spectral radius by the triangle inequality, for a problem that is too
// large for any search.
#pragma once

#include <vector>

#include "qtarget/twin.hpp"
#include "reference/projection.hpp"
#include "stability/exponential_bound.hpp"

namespace qtarget::detail {

/// The largest ‖φ‖² among the sampled pairs. An update from one sample is stable for α up to about
/// 2 divided by this.
double largest_sampled_square(const Projection& projection);

/// Bounds each mode E + K·B_π by ‖E‖ + ‖K‖·‖B_π‖ in the norm of G, in one pass over the model. The
/// bound also holds for any twin whose E and K are no larger than the largest among `twins`.
ExponentialBound coarse_bound(const Projection& projection, const std::vector<Twin>& twins);

}  // namespace qtarget::detail
