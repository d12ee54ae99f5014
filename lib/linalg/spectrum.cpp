#include "linalg/spectrum.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>

#include "qtarget/numbers.hpp"
#include "qtarget/random.hpp"

namespace qtarget::detail {
namespace {

/// How far outside an eigenvalue its resolvent is taken, relative to the eigenvalue. The nearer
/// point isolates it better. The farther serves where the resolvent is singular to working
/// precision at the nearer, as it is for a defective eigenvalue.
constexpr double near_resolvent_offset = 1e-7;
constexpr double far_resolvent_offset = 1e-2;

/// The eigenvalues, or none where the QR iteration does not converge. It iterates on a + shift·I.
std::vector<std::complex<double>> eigenvalues_by_schur(Matrix a, double shift) {
  a.diagonal().array() += shift;
  Eigen::RealSchur<Matrix> schur(a.rows());
  // RealSchur::compute would also compile the code for the Schur vectors, which are not needed.
  const Matrix hessenberg = Eigen::HessenbergDecomposition<Matrix>(a).matrixH();
  schur.computeFromHessenberg(hessenberg, Matrix(), false);
  const Matrix& t = schur.matrixT();
  if (schur.info() != Eigen::Success || !t.allFinite()) return {};

  std::vector<std::complex<double>> values;
  for (Eigen::Index i = 0; i < t.rows(); ++i) {
    std::complex<double> value = t(i, i);
    if (i + 1 < t.rows() && t(i + 1, i) != 0) {
      const double half = (t(i, i) - t(i + 1, i + 1)) / 2;
      value = {t(i, i) - half, std::sqrt(std::abs(half * half + t(i + 1, i) * t(i, i + 1)))};
      ++i;
    }
    values.push_back(value - shift);
  }
  return values;
}

/// HaH for a random Householder reflection H. It has the eigenvalues of `a`, without its pattern of
/// zeros and signs.
Matrix reflected(const Matrix& a, Random& random) {
  Vector normal(a.rows());
  for (double& entry : normal) entry = random.normal();
  normal.normalize();
  const Matrix reflection =
      Matrix::Identity(a.rows(), a.rows()) - 2 * product(normal, normal.transpose());
  return product(reflection, product(a, reflection));
}

}  // namespace

std::vector<std::complex<double>> eigenvalues_of(const Matrix& a) {
  if (!a.allFinite()) return {};
  const double scale = a.size() > 0 ? a.cwiseAbs().maxCoeff() : 0;
  if (scale == 0) return std::vector<std::complex<double>>(a.rows());
  auto values = eigenvalues_by_schur(a / scale, 0);
  // The iteration can cycle where the entries and the spectrum are symmetric in a way that its
  // shifts preserve. A change of basis and of origin removes that symmetry.
  constexpr int most_retries = 8;
  for (int retry = 0; values.empty() && retry < most_retries; ++retry) {
    Random random(retry);
    const Matrix similar = reflected(a / scale, random);
    values = eigenvalues_by_schur(similar, random.uniform(0.25, 1));
  }
  for (auto& value : values) value *= scale;
  return values;
}

std::complex<double> dominant_eigenvalue(const Matrix& a) {
  const auto values = eigenvalues_of(a);
  if (values.empty()) return a.size() == 0 ? 0 : unknown;
  return *std::max_element(values.begin(), values.end(),
                           [](const auto& x, const auto& y) { return std::abs(x) < std::abs(y); });
}

double spectral_norm(const Matrix& a) {
  return std::sqrt(std::max(symmetric_eigen(transposed_product(a, a)).values.maxCoeff(), 0.0));
}

Matrix shifted(const Matrix& a, std::complex<double> z) {
  const auto n = a.rows();
  Matrix real = -a;
  real.diagonal().array() += z.real();
  if (z.imag() == 0) return real;
  Matrix both = Matrix::Zero(2 * n, 2 * n);
  both.topLeftCorner(n, n) = real;
  both.bottomRightCorner(n, n) = real;
  for (Eigen::Index i = 0; i < n; ++i) {
    both(n + i, i) = z.imag();
    both(i, n + i) = -z.imag();
  }
  return both;
}

// Just outside λ, the resolvent is a positive multiple of x·yᵀ/(λ·yᵀx), for the eigenvectors x, y.
Matrix eigenvalue_gradient(const Matrix& a, std::complex<double> eigenvalue) {
  const auto n = a.rows();
  for (const double offset : {near_resolvent_offset, far_resolvent_offset}) {
    const Matrix system = shifted(a, eigenvalue * (1 + offset));
    if (const auto resolvent = solve_linear(system, Matrix::Identity(system.rows(), n))) {
      return Matrix(resolvent->topRows(n)).normalized();
    }
  }
  return Matrix::Zero(n, n);
}

}  // namespace qtarget::detail
