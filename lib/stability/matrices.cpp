// Bounds the joint spectral radius of a list of matrices that the user gives. It checks and
// balances them, and then runs the same search as for a twin.
#include "qtarget/matrices.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <utility>

#include "qtarget/error.hpp"
#include "stability/witness_json.hpp"

namespace qtarget {
namespace {

using detail::Family;
using detail::Matrix;
using detail::Vector;

/// Balancing settles in a few sweeps. It need not be exact, since any scale gives valid bounds.
constexpr int balancing_sweeps = 16;
/// No coordinate is scaled by a larger power of 2, so that squares of the scales stay in range.
constexpr double largest_scale_exponent = 200;

Matrix checked(const Matrices& matrices, std::size_t k) {
  const auto& rows = matrices[k];
  const std::size_t size = matrices.front().size();
  if (rows.empty())
    throw InputError(fmt::format("matrices[{}]", k), "has no rows; give a square matrix");
  if (rows.size() != size) {
    throw InputError(
        fmt::format("matrices[{}]", k),
        fmt::format("has {} rows, and the first matrix has {}; give matrices of one size",
                    rows.size(), size));
  }
  for (std::size_t i = 0; i < size; ++i) {
    if (rows[i].size() == size) continue;
    throw InputError(fmt::format("matrices[{}][{}]", k, i),
                     fmt::format("has {} entries, and the matrix has {} rows; give square matrices",
                                 rows[i].size(), size));
  }
  Matrix matrix(size, size);
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
    for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
      matrix(i, j) = rows[i][j];
      if (std::isfinite(matrix(i, j))) continue;
      throw InputError(fmt::format("matrices[{}][{}][{}]", k, i, j),
                       fmt::format("is {}; give a finite number", matrix(i, j)));
    }
  }
  return matrix;
}

/// Balances the family (Parlett and Reinsch, 1969): finds a power of 2 for each coordinate that
/// makes its row about as large as its column. Otherwise coordinates in very different units would
/// cost the bounds digits.
Vector balancing(const Family& family) {
  Matrix largest = Matrix::Zero(family.size(), family.size());
  for (const auto& branch : family.branches) largest = largest.cwiseMax(branch.base.cwiseAbs());
  Vector scale = Vector::Ones(family.size());
  for (int sweep = 0; sweep < balancing_sweeps; ++sweep) {
    for (Index i = 0; i < family.size(); ++i) {
      const double row = largest.row(i).maxCoeff();
      const double column = largest.col(i).maxCoeff();
      if (row == 0 || column == 0) continue;
      const double factor = std::ldexp(1.0, (std::ilogb(column) - std::ilogb(row)) / 2);
      if (!(std::abs(std::log2(scale(i) * factor)) < largest_scale_exponent)) continue;
      scale(i) *= factor;
      const double diagonal = largest(i, i);
      largest.row(i) *= factor;
      largest.col(i) /= factor;
      largest(i, i) = diagonal;
    }
  }
  return scale;
}

/// The family in the coordinates scale·x. The scaling is exact unless an entry underflows, which
/// the radius covers.
Family rescaled(Family family, const Vector& scale) {
  for (auto& branch : family.branches) {
    for (Index i = 0; i < family.size(); ++i) {
      for (Index j = 0; j < family.size(); ++j) branch.base(i, j) *= scale(i) / scale(j);
    }
    branch.radius = family.size() * std::numeric_limits<double>::denorm_min();
  }
  family.entry.diagonal() = scale;
  family.exit.diagonal() = scale.cwiseInverse();
  return family;
}

}  // namespace

Certificate certify_matrices(const Matrices& matrices, double seconds,
                             const std::function<bool()>& cancelled) {
  if (matrices.empty()) throw InputError("matrices", "is empty; give at least one square matrix");
  if (!(seconds >= 0 && seconds < infinity)) {
    throw InputError("seconds",
                     fmt::format("is {}; give a finite time that is not negative", seconds));
  }
  Family family;
  for (std::size_t k = 0; k < matrices.size(); ++k)
    family.branches.push_back({checked(matrices, k)});
  family.entry = family.exit = Matrix::Identity(family.size(), family.size());

  detail::WorkBudget budget(seconds, [&] {
    if (cancelled && cancelled()) throw Cancelled();
  });
  const Vector scale = balancing(family);
  detail::FamilyBounds bounds = bound_family(rescaled(family, scale), {}, budget);
  for (Matrix* basis : {&bounds.norms.tightest.norm.basis, &bounds.norms.finite_time.norm.basis}) {
    for (Eigen::Index j = 0; j < basis->cols(); ++j) basis->col(j) *= scale(j);
  }
  const detail::ProvedBounds proved{.dense = {{std::move(family), std::move(bounds)}}};
  Certificate result = proved.certificate();
  result.witness = witness_json(proved);
  return result;
}

}  // namespace qtarget
