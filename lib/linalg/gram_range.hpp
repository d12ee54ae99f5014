#pragma once

#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// The positive eigenvalues of a Gram matrix and their eigenvectors, read from its lower triangle.
/// The order is arbitrary. Its diagonal is positive. Up to 256 features, the rank does not depend
/// on their units.
SymmetricEigen eigen_on_range(const Matrix& gram);

}  // namespace qtarget::detail
