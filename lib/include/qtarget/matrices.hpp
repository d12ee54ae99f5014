// Bounds on the joint spectral radius of a family of matrices that the caller supplies.
#pragma once

#include <functional>
#include <vector>

#include "qtarget/certificate.hpp"

namespace qtarget {

/// A family of square matrices of one size, each a list of rows.
using Matrices = std::vector<std::vector<std::vector<double>>>;

/// Bounds the joint spectral radius of any family. The search ends once the bounds have met, or
/// after about `seconds`, and always with valid bounds. `cancelled` is asked a few times a second,
/// and Cancelled is thrown if it says yes.
///
/// Throws InputError, with a key such as `matrices[1][0]`, for an empty family, a matrix of another
/// shape or an entry that is not finite.
Certificate certify_matrices(const Matrices& matrices, double seconds = 5,
                             const std::function<bool()>& cancelled = {});

}  // namespace qtarget
