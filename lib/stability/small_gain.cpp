#include "stability/small_gain.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "reference/mode_split.hpp"
#include "stability/work_budget.hpp"

namespace qtarget::detail {
namespace {

using FilterMatrix = Eigen::Matrix2d;

/// The auxiliary value is given this weight beside the target's, so that the form is definite.
constexpr double auxiliary_weight = 1e-6;
/// Each doubling squares the filter's transition matrix, which must end below this norm.
constexpr int most_riccati_doublings = 64;
constexpr double negligible_transition = 1e-9;
/// The rate is 1 − gap. No smaller gap would survive the verification's rounding.
constexpr double least_rate_gap = 1e-12;
/// The gap is found by bisection of its logarithm, to within a percent.
constexpr int gap_bisections = 12;
/// A smaller gain is raised to this, so that the forms and the multipliers stay positive.
constexpr double least_backup_gain = 1e-6;

/// The least P with x⁺ᵀPx⁺ ≤ rate²·xᵀPx + u² − gain²·x₁² for every state x and input u, if there is
/// one. It solves a Riccati equation, by the structure-preserving doubling algorithm.
std::optional<FilterMatrix> storage_form(const TwinBlock& block, double gain, double rate) {
  FilterMatrix a;
  a << block.state[0][0], block.state[0][1], block.state[1][0], block.state[1][1];
  a /= rate;
  const Eigen::Vector2d input(block.backup[0], block.backup[1]);
  FilterMatrix g = input * input.transpose();
  FilterMatrix h;
  h << 1, 0, 0, auxiliary_weight;
  h *= std::pow(gain / rate, 2);
  for (int doubling = 0; doubling < most_riccati_doublings; ++doubling) {
    const FilterMatrix margin = FilterMatrix::Identity() - g * h;
    if (!(margin.determinant() > 0 && margin.trace() > 0)) return std::nullopt;
    if (a.norm() < negligible_transition) return h;
    const FilterMatrix inverse = margin.inverse();
    const FilterMatrix next = inverse * a;
    g += FilterMatrix(a * inverse) * FilterMatrix(g * a.transpose());
    h += FilterMatrix(a.transpose() * h) * next;
    a *= next;
  }
  return std::nullopt;
}

}  // namespace

BackupGain BackupGain::of(const Family& family) {
  BackupGain result{.tau = Vector::Ones(family.states())};
  const Matrix spread = split_modes(family.rows, family.actions, result.tau).deviations;
  for (Index s = 0; s < family.states(); ++s) {
    // This makes the state's two terms equal in size. A state that does not switch has no second
    // term, and a large multiplier removes its first.
    const double inflow = family.inflow.col(s).norm();
    const double deviation = spread.middleCols(s * family.actions, family.actions).norm();
    const double tau = inflow / (deviation + least_backup_gain * inflow);
    if (std::isnormal(tau)) result.tau[s] = tau;
  }
  const ModeSplit split = split_modes(family.rows, family.actions, result.tau);
  const Matrix inflow = family.inflow * result.tau.cwiseSqrt().cwiseInverse().asDiagonal();
  const Matrix left = product(inflow, inflow.transpose());
  const Matrix right = product(split.deviations, split.deviations.transpose());
  const Matrix mean = product(family.inflow, split.means.transpose());
  double balance =
      std::sqrt(symmetric_eigen(left).values.maxCoeff() / symmetric_eigen(right).values.maxCoeff());
  if (!std::isnormal(balance)) balance = 1;
  result.tau *= balance;
  Matrix joint(2 * mean.rows(), 2 * mean.rows());
  joint << left / balance, mean, mean.transpose(), balance * right;
  result.gain = std::max(symmetric_eigen(joint).values.maxCoeff(), least_backup_gain);
  return result;
}

std::optional<NormWitness> small_gain_norm(const BackupGain& backup,
                                           const std::vector<TwinBlock>& blocks, int width) {
  const auto allows = [&](double gap) {
    return std::all_of(blocks.begin(), blocks.end(), [&](const TwinBlock& block) {
      return storage_form(block, backup.gain, 1 - gap).has_value();
    });
  };
  double gap = least_rate_gap;
  if (!allows(gap)) return std::nullopt;
  double too_wide = 1;
  for (int step = 0; step < gap_bisections; ++step) {
    const double middle = std::sqrt(gap * too_wide);
    (allows(middle) ? gap : too_wide) = middle;
  }

  const auto rank = std::ssize(blocks);
  Matrix basis = Matrix::Zero(width * rank, width * rank);
  for (Index i = 0; i < rank; ++i) {
    // The basis is the Cholesky factor of each form.
    const FilterMatrix form = *storage_form(blocks[i], backup.gain, 1 - gap);
    basis(i, i) = std::sqrt(form(0, 0));
    if (width == 1) continue;
    basis(i, rank + i) = form(0, 1) / basis(i, i);
    basis(rank + i, rank + i) = std::sqrt(form.determinant() / form(0, 0));
  }
  return NormWitness{std::move(basis),
                     Multipliers{backup.tau, Vector::Constant(1, backup.gain / (1 - gap))}};
}

double small_gain_work(double size, double rank, double pairs) {
  return symmetric_work(2 * rank) + symmetric_work(2 * size) + 6 * symmetric_work(size) +
         pairs * (100 + 2 * rank * (10 + rank));
}

}  // namespace qtarget::detail
