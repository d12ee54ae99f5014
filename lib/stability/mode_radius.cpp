#include "stability/mode_radius.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

#include "linalg/arnoldi.hpp"
#include "linalg/lu.hpp"
#include "linalg/spectrum.hpp"
#include "qtarget/random.hpp"

namespace qtarget::detail {
namespace {

/// Each entry of G − B is perturbed by about this share of the largest eigenvalue of its block of
/// G, which is a few times what rounding does to it. The allowance is a multiple of the effect,
/// since one random perturbation may happen to have little.
constexpr double perturbation_share = 4 * DBL_EPSILON;
constexpr double allowance_per_effect = 10;
/// The allowance is at least this share of the largest entry of A − I.
constexpr double least_allowance_share = 32 * DBL_EPSILON;

/// The first shift lies outside 1 by this share of the slowest motion. That is near enough to
/// separate the slowest eigenvalues, and leaves the system regular if 1 is an eigenvalue.
constexpr double first_shift_share = 1e-3;
/// A Cayley transform magnifies an eigenvalue well if its distance from 1 is within a factor of
/// about 6 of the shift's, so successive shifts may differ by the square of that.
constexpr double shift_ratio = 32;
/// A first, rough Ritz value says whether any eigenvalue lies outside the circle. One that does is
/// then computed accurately. The linear solves must be more accurate still.
constexpr double rough_tolerance = 1e-3;
constexpr double fine_tolerance = 1e-10;
constexpr double solve_tolerance_share = 0.1;
constexpr int most_arnoldi_restarts = 100;
constexpr int most_solver_iterations = 1000;
constexpr int most_solver_rounds = 3;

/// The slope after a random perturbation of rank 1.
BackupSlope perturbed(const BackupSlope& slope, const Gram& gram) {
  const Vector& eigenvalues = gram.eigenvalues();
  Vector left = gram.block_maxima(eigenvalues).cwiseQuotient(eigenvalues).cwiseSqrt();
  Vector right = left;
  Random random(1);
  for (double& entry : left) entry *= perturbation_share * random.normal();
  for (double& entry : right) entry *= random.normal();
  if (slope.is_dense()) return {slope.matrix + product(left, right.transpose())};
  return {.map =
              [&slope, left, right](const Vector& x, Vector& image) {
                slope.map(x, image);
                image += right.dot(x) * left;
              },
          .map_work = slope.map_work};
}

/// Applies (shift·I − (A − I))⁻¹. With y eliminated, that takes one solve with I − diag(h)·B, which
/// for a positive shift is about as well conditioned as the projected Bellman equation.
class ShiftedInverse {
 public:
  ShiftedInverse(const TwinIncrement& twin, const BackupSlope& slope, double shift,
                 WorkBudget& budget)
      : twin_(twin), slope_(slope), shift_(shift), budget_(budget), gains_(twin.rank()) {
    for (Eigen::Index i = 0; i < twin.rank(); ++i) gains_[i] = twin.gain(i, shift).real();
    scales_ = (shift + gains_.array() * twin.damping.array()).inverse();
    gains_.array() *= scales_.array();
    if (!slope.is_dense()) return;
    Matrix system = (-gains_).asDiagonal() * slope.matrix;
    system.diagonal().array() += 1;
    factors_ = lu_solver(system);
    budget.spend(product_work(static_cast<double>(twin.rank())) / 2);
  }

  /// The result is not finite if the solve fails or the budget has ended.
  Vector operator()(const Vector& state, double tolerance) const {
    const auto rank = twin_.rank();
    Vector result(state.size());
    if (!twin_.has_auxiliary()) return solve(scales_.cwiseProduct(state), tolerance);
    const Vector inverses = (shift_ - twin_.y_from_y.array()).inverse();
    const Vector y = inverses.cwiseProduct(state.tail(rank));
    const Vector x =
        solve(scales_.cwiseProduct(state.head(rank) + twin_.x_from_y.cwiseProduct(y)), tolerance);
    const Vector residual = backup(x) - twin_.damping.cwiseProduct(x);
    result << x, y + inverses.cwiseProduct(twin_.y_from_residual).cwiseProduct(residual);
    return result;
  }

 private:
  Vector backup(const Vector& x) const {
    budget_.spend(slope_.is_dense() ? static_cast<double>(slope_.matrix.size()) / 2
                                    : slope_.map_work);
    if (slope_.is_dense()) return slope_.matrix * x;
    Vector image(x.size());
    slope_.map(x, image);
    return image;
  }

  Vector solve(const Vector& b, double tolerance) const {
    if (factors_ && !budget_.exhausted()) {
      budget_.spend(static_cast<double>(slope_.matrix.size()));
      return factors_(b);
    }
    const LinearMap system = [this](const Vector& x, Vector& image) {
      image = x - gains_.cwiseProduct(backup(x));
      // BiCGSTAB stops at a product that is not finite.
      if (budget_.exhausted()) image.setConstant(unknown);
    };
    Vector x = Vector::Zero(b.size());
    Vector residual = b;
    for (int round = 0; round < most_solver_rounds && !budget_.exhausted(); ++round) {
      x += bicgstab(system, residual, tolerance * b.norm() / residual.norm(),
                    most_solver_iterations);
      system(x, residual);
      residual = b - residual;
      if (residual.norm() <= tolerance * (b.norm() + x.norm())) return x;
    }
    return Vector::Constant(b.size(), unknown);
  }

  const TwinIncrement& twin_;
  const BackupSlope& slope_;
  double shift_;
  WorkBudget& budget_;
  Vector gains_;
  Vector scales_;
  std::function<Matrix(const Matrix&)> factors_;
};

/// The function d ↦ weight/(shift − d) − offset of the eigenvalues d of A − I.
struct SpectralTransform {
  double shift = 0;
  double weight = 1;
  double offset = 0;
  /// Whether the coordinates are taken in reverse, which gives the iteration another start.
  bool reversed = false;

  /// The Cayley transform with a pole at `distance` outside the circle of radius 1 + excess. It
  /// maps that circle to one about 0, and its outside to the outside.
  static SpectralTransform cayley(double excess, double distance) {
    const double pole = 1 + excess + distance;
    return {excess + distance, distance * (pole + 1 + excess) / pole, 1};
  }
  double modulus_at(std::complex<double> change) const {
    return std::abs(weight / (shift - change) - offset);
  }
};

/// The eigenvalue of A − I whose transform has the largest modulus.
std::optional<std::complex<double>> dominant_change(const ShiftedInverse& inverse,
                                                    const SpectralTransform& transform,
                                                    Eigen::Index size, double tolerance,
                                                    WorkBudget& budget) {
  // Each step is orthogonalised against the basis, and has its share of a restart.
  const double step_work = 3.0 * krylov_dimension * static_cast<double>(size) +
                           2 * eigenvalue_work(krylov_dimension) / krylov_dimension;
  const LinearMap map = [&](const Vector& x, Vector& image) {
    budget.spend(step_work);
    const Vector state = transform.reversed ? Vector(x.reverse()) : x;
    image = transform.weight * inverse(state, solve_tolerance_share * tolerance) -
            transform.offset * state;
    if (transform.reversed) image.reverseInPlace();
  };
  const auto value = dominant_ritz_value(map, size, tolerance, most_arnoldi_restarts);
  if (!value) return std::nullopt;
  return transform.shift - transform.weight / (*value + transform.offset);
}

class RadiusIteration {
 public:
  RadiusIteration(const TwinIncrement& twin, const BackupSlope& slope, WorkBudget& budget)
      : twin_(twin), slope_(slope), budget_(budget) {}

  std::optional<ModeRadius> run(const BackupSlope& nearby, bool perron) {
    const double first_shift = std::max(first_shift_share * twin_.slowest(), DBL_EPSILON / 1024);
    const SpectralTransform nearest{first_shift, first_shift};
    const auto slowest = accurate_change(slope_, nearest);
    if (!slowest) return std::nullopt;
    keep(*slowest, nearest);
    // The slope may stretch a motion, so the shifts go on a little past the fastest.
    const double last = perron ? 0 : 4 * twin_.fastest();
    for (double distance = std::max(std::abs(*slowest), first_shift); distance < last;) {
      distance = std::min(shift_ratio * distance, last);
      if (!search_outside(distance)) return std::nullopt;
    }
    // From another start, the difference also shows how far the iteration is from its limit.
    best_.reversed = true;
    const auto moved = accurate_change(nearby, best_);
    if (!moved) return std::nullopt;
    found_.error = allowance_per_effect * (std::abs(excess_of(*moved) - found_.excess) +
                                           fine_tolerance * std::abs(best_.shift - *moved));
    return found_;
  }

 private:
  std::optional<std::complex<double>> accurate_change(const BackupSlope& slope,
                                                      const SpectralTransform& transform) const {
    return dominant_change(ShiftedInverse(twin_, slope, transform.shift, budget_), transform,
                           twin_.size(), fine_tolerance, budget_);
  }

  void keep(std::complex<double> change, const SpectralTransform& transform) {
    found_.changes.push_back(change);
    found_.excess = excess_of(change);
    best_ = transform;
  }

  /// Widens the circle until the transform at this distance shows no eigenvalue outside it. Returns
  /// false if that is not settled.
  bool search_outside(double distance) {
    while (!budget_.exhausted()) {
      const auto transform = SpectralTransform::cayley(found_.excess, distance);
      const ShiftedInverse inverse(twin_, slope_, transform.shift, budget_);
      const auto rough =
          dominant_change(inverse, transform, twin_.size(), rough_tolerance, budget_);
      if (!rough) return false;
      const double circle = transform.modulus_at(found_.excess);
      if (transform.modulus_at(*rough) <= (1 + rough_tolerance) * circle) return true;
      const auto change =
          dominant_change(inverse, transform, twin_.size(), fine_tolerance, budget_);
      if (!change) return false;
      // A rough Ritz value of a matrix that is far from normal may be no eigenvalue at all.
      if (excess_of(*change) <= found_.excess) return true;
      keep(*change, transform);
    }
    return false;
  }

  const TwinIncrement& twin_;
  const BackupSlope& slope_;
  WorkBudget& budget_;
  ModeRadius found_;
  SpectralTransform best_;  ///< The transform that gave the largest eigenvalue so far.
};

std::optional<ModeRadius> direct_radius(const TwinIncrement& twin, const BackupSlope& slope,
                                        WorkBudget& budget) {
  ModeRadius found{.excess = -1, .changes = eigenvalues_of(twin.matrix(slope.matrix))};
  budget.spend(eigenvalue_work(static_cast<double>(twin.size())));
  if (found.changes.empty()) return std::nullopt;
  for (const auto change : found.changes) found.excess = std::max(found.excess, excess_of(change));
  return found;
}

}  // namespace

std::optional<ModeRadius> mode_radius(const TwinIncrement& twin, const BackupSlope& slope,
                                      const Gram& gram, WorkBudget& budget,
                                      const RadiusOptions& options) {
  const BackupSlope nearby = perturbed(slope, gram);
  std::optional<ModeRadius> found;
  if (slope.is_dense() && twin.size() <= options.largest_direct_size) {
    found = direct_radius(twin, slope, budget);
    const auto moved = direct_radius(twin, nearby, budget);
    if (!found || !moved) return std::nullopt;
    found->error = allowance_per_effect * std::abs(moved->excess - found->excess);
  } else if (twin.size() > krylov_dimension) {
    found = RadiusIteration(twin, slope, budget).run(nearby, options.perron);
  }
  if (found) found->error += least_allowance_share * twin.fastest() + DBL_EPSILON;
  return found;
}

}  // namespace qtarget::detail
