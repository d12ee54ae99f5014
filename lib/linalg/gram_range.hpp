// Finds the numerical rank of a Gram matrix, and its eigendecomposition on its range.
#pragma once

#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// The positive eigenvalues of a Gram matrix, in no particular order, and their eigenvectors. Only
/// the lower triangle is read, and the diagonal must be positive. For up to 256 features, the rank
/// does not depend on their units.
SymmetricEigen eigen_on_range(const Matrix& gram);

}  // namespace qtarget::detail
