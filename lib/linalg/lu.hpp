// An LU factorisation with partial pivoting that is kept, to solve many systems with one matrix.
#pragma once

#include <functional>

#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// A function from b to a⁻¹b. Unlike `solve_linear` it accepts a matrix that is nearly singular, as
/// inverse iteration needs. If the matrix is exactly singular, the result is not finite.
std::function<Matrix(const Matrix&)> lu_solver(const Matrix& a);

}  // namespace qtarget::detail
