// The eigenvalues of a general matrix, by the QR iteration, with the gradient of the dominant one
// and the spectral norm. These are floating-point estimates: they give local rates and guide the
// searches for a certificate, and no bound that has a witness depends on their accuracy.
#pragma once

#include <complex>
#include <vector>

#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// The eigenvalues, with one of each conjugate pair. The list is empty if an entry is not finite or
/// the iteration fails.
std::vector<std::complex<double>> eigenvalues_of(const Matrix& a);

/// An eigenvalue of the largest modulus. It is NaN if an entry is not finite or the iteration
/// fails.
std::complex<double> dominant_eigenvalue(const Matrix& a);

double spectral_norm(const Matrix& a);

/// zI − a. Where z is not real, the real matrix [Re, −Im; Im, Re] of twice the size stands for it.
Matrix shifted(const Matrix& a, std::complex<double> z);

/// The gradient of |λ|, up to a positive factor: a matrix C with d|λ| ∝ tr(C·da). Its columns span
/// the real right eigenspace of λ, and its rows the left one. It is zero if it cannot be computed.
Matrix eigenvalue_gradient(const Matrix& a, std::complex<double> eigenvalue);

}  // namespace qtarget::detail
