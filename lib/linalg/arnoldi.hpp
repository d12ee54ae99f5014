// The dominant eigenvalue of a large matrix that is known only by its products with vectors, by
// Arnoldi's method with thick restarts: each restart keeps the leading Ritz vectors.
#pragma once

#include <complex>
#include <optional>

#include "linalg/bicgstab.hpp"

namespace qtarget::detail {

/// The number of vectors in the Krylov basis.
inline constexpr int krylov_dimension = 24;

/// The Ritz value of the largest modulus, once its residual is below `tolerance` times that
/// modulus. Gives nothing if that takes more than `restarts` restarts, or if a product is not
/// finite. The start is fixed, so the result is reproducible. Lengths are squared, so the caller
/// must keep the scale of the matrix between 10⁻¹⁰⁰ and 10¹⁰⁰.
std::optional<std::complex<double>> dominant_ritz_value(const LinearMap& a, Eigen::Index size,
                                                        double tolerance, int restarts);

}  // namespace qtarget::detail
