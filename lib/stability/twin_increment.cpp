#include "stability/twin_increment.hpp"

#include <algorithm>
#include <cmath>

#include "qtarget/numbers.hpp"
#include "reference/twin_map.hpp"

namespace qtarget::detail {
namespace {

/// A twin stands still if it moves by less than this share of its terms. That allows for the
/// rounding in a twin that takes millions of inner steps.
constexpr double standstill_tolerance = 1e-8;

/// Whether three terms are finite and add up to `wanted`.
bool adds_up(double first, double second, double third, double wanted) {
  const double size = 1 + std::abs(first) + std::abs(second) + std::abs(third);
  return std::isfinite(size) &&
         std::abs(first + second + third - wanted) <= standstill_tolerance * size;
}

}  // namespace

std::optional<TwinIncrement> TwinIncrement::of(const Twin& twin, const Vector& eigenvalues) {
  const TwinMap map(twin, eigenvalues);
  const bool auxiliary = twin.auxiliary != Auxiliary::none;
  // The auxiliary vector at a fixed point, as a multiple of θ̄.
  const double rest = twin.auxiliary == Auxiliary::online ? 1 : 0;
  for (Eigen::Index i = 0; i < eigenvalues.size(); ++i) {
    const double backup = eigenvalues[i] + twin.ridge;
    if (!adds_up(map.target_from_target[i], auxiliary ? rest * map.target_from_auxiliary[i] : 0,
                 backup * map.target_from_backup[i], 1) ||
        (auxiliary && !adds_up(map.auxiliary_from_target[i], rest * map.auxiliary_from_auxiliary[i],
                               backup * map.auxiliary_from_backup[i], rest))) {
      return std::nullopt;
    }
  }
  TwinIncrement result{.damping = 1 + twin.ridge / eigenvalues.array(),
                       .x_from_residual = eigenvalues.cwiseProduct(map.target_from_backup)};
  if (!auxiliary) return result;
  result.x_from_y = map.target_from_auxiliary;
  result.y_from_residual =
      eigenvalues.cwiseProduct(map.auxiliary_from_backup) - rest * result.x_from_residual;
  result.y_from_y = (map.auxiliary_from_auxiliary - rest * result.x_from_y).array() - 1;
  return result;
}

Matrix TwinIncrement::matrix(const Matrix& slope) const {
  Matrix residual = slope;
  residual.diagonal() -= damping;
  Matrix result = Matrix::Zero(size(), size());
  result.topLeftCorner(rank(), rank()) = x_from_residual.asDiagonal() * residual;
  if (!has_auxiliary()) return result;
  result.bottomLeftCorner(rank(), rank()) = y_from_residual.asDiagonal() * residual;
  result.topRightCorner(rank(), rank()).diagonal() = x_from_y;
  result.bottomRightCorner(rank(), rank()).diagonal() = y_from_y;
  return result;
}

Vector TwinIncrement::change(const Vector& state, const Vector& backup) const {
  Vector result(size());
  for (Eigen::Index i = 0; i < rank(); ++i) {
    const double residual = backup[i] - damping[i] * state[i];
    result[i] = x_from_residual[i] * residual;
    if (!has_auxiliary()) continue;
    result[i] += x_from_y[i] * state[rank() + i];
    result[rank() + i] = y_from_residual[i] * residual + y_from_y[i] * state[rank() + i];
  }
  return result;
}

std::complex<double> TwinIncrement::gain(Eigen::Index i, std::complex<double> s) const {
  if (!has_auxiliary()) return x_from_residual[i];
  return x_from_residual[i] + x_from_y[i] * y_from_residual[i] / (s - y_from_y[i]);
}

double TwinIncrement::slowest() const {
  double least = infinity;
  for (Eigen::Index i = 0; i < rank(); ++i) {
    least = std::fmin(least, damping[i] * std::abs(gain(i, 0)));
    if (has_auxiliary()) least = std::min(least, std::abs(y_from_y[i]));
  }
  return least;
}

double TwinIncrement::fastest() const {
  double most = 0;
  for (Eigen::Index i = 0; i < rank(); ++i) {
    double speed = damping[i] * std::abs(x_from_residual[i]);
    if (has_auxiliary()) {
      speed += std::abs(y_from_y[i]) +
               std::sqrt(damping[i] * std::abs(x_from_y[i] * y_from_residual[i]));
    }
    most = std::max(most, speed);
  }
  return most;
}

}  // namespace qtarget::detail
