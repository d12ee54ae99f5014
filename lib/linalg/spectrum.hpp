// Estimates that steer the searches. No bound rests on them.
#pragma once

#include <complex>

#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// An eigenvalue of the largest modulus, or NaN.
std::complex<double> dominant_eigenvalue(const Matrix& a);

double spectral_norm(const Matrix& a);

/// zI − a. Where z is not real, the real matrix [Re, −Im; Im, Re] of twice the size stands for it.
Matrix shifted(const Matrix& a, std::complex<double> z);

/// A matrix C with d|λ| ∝ tr(C·da). Its columns span the real eigenspace of λ, and its rows the
/// left one. It is zero where that fails.
Matrix eigenvalue_gradient(const Matrix& a, std::complex<double> eigenvalue);

}  // namespace qtarget::detail
