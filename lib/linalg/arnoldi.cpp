#include "linalg/arnoldi.hpp"

// GCC 12 wrongly sees a use after free where Spectra resizes an Eigen vector.
#pragma GCC diagnostic push
#if !defined(__clang__) && __GNUC__ >= 12
#pragma GCC diagnostic ignored "-Wuse-after-free"
#endif
#include <Spectra/GenEigsSolver.h>
#pragma GCC diagnostic pop

#include <stdexcept>

#include "qtarget/error.hpp"
#include "qtarget/random.hpp"

namespace qtarget::detail {
namespace {

/// A linear map with the interface that Spectra asks for.
struct SpectraOperator {
  using Scalar = double;

  Eigen::Index rows() const { return size; }
  Eigen::Index cols() const { return size; }
  void perform_op(const double* x, double* y) const {
    Vector image(size);
    map(Eigen::Map<const Vector>(x, size), image);
    if (!image.allFinite()) throw std::range_error("a product is not finite");
    Eigen::Map<Vector>(y, size) = image;
  }

  const LinearMap& map;
  Eigen::Index size;
};

}  // namespace

std::optional<std::complex<double>> dominant_ritz_value(const LinearMap& a, Eigen::Index size,
                                                        double tolerance, int restarts) {
  Random random(0);
  Vector start(size);
  for (double& entry : start) entry = random.normal();

  // Spectra's basis starts from the image of `start`, and loses its orthogonality if that is
  // already an eigenvector. So that case is settled here.
  Vector first(size);
  Vector second(size);
  a(start, first);
  if (!first.allFinite()) return std::nullopt;
  first.normalize();
  a(first, second);
  const double quotient = first.dot(second);
  if ((second - quotient * first).norm() <= tolerance * std::abs(quotient)) return quotient;

  SpectraOperator matrix{a, size};
  Spectra::GenEigsSolver<SpectraOperator> solver(matrix, 1, krylov_dimension);
  try {
    solver.init(start.data());
    solver.compute(Spectra::SortRule::LargestMagn, restarts, tolerance);
  } catch (const Cancelled&) {
    throw;
  } catch (const std::runtime_error&) {  // Spectra also throws this if its QR iteration fails.
    return std::nullopt;
  }
  if (solver.info() != Spectra::CompInfo::Successful) return std::nullopt;
  return solver.eigenvalues()[0];
}

}  // namespace qtarget::detail
