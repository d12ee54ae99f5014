#include "stability/ellipsoid_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/lbfgs.hpp"
#include "linalg/spectrum.hpp"
#include "reference/mode_split.hpp"

namespace qtarget::detail {
namespace {

/// A state's deviations count as at least this share of its features, so that its first multiplier
/// is moderate even where all its actions have the same features.
constexpr double least_deviation_share = 1e-9;
/// This is added to a norm that may be zero, so that the first multipliers are positive and finite.
constexpr double tiny_norm = 1e-30;
/// When the variables are scaled, this share of the average is added to each state's importance, so
/// that no multiplier takes huge steps.
constexpr double least_state_share = 0.01;
/// The least penalty for each unit of the basis's condition number, relative to the norm of a mode.
/// It keeps the basis invertible where the best ellipsoid is degenerate.
constexpr double least_condition_weight = 1e-10;
/// A term of the log-sum-exp with a smaller exponent is below the rounding of the largest term.
constexpr double least_exponent = -40;
/// L-BFGS leaves a temperature after so many iterations, or after a few in a row that each gain
/// less than `idle_decrease` times the temperature. The smoothing itself errs by far more.
constexpr int most_lbfgs_iterations = 150;
constexpr int most_idle_iterations = 4;
constexpr double idle_decrease = 2e-3;
/// The line search backtracks until Armijo's condition holds, with its customary constant.
constexpr double sufficient_decrease = 1e-4;
constexpr int most_backtracks = 12;
/// Each backtrack multiplies the step by a factor between these, so that a poor interpolation can
/// neither collapse the step nor leave it almost unchanged.
constexpr double least_backtrack_factor = 0.1;
constexpr double largest_backtrack_factor = 0.5;
/// How many of the worst modes of a list join the objective each time that all are evaluated.
constexpr std::size_t branches_added_at_once = 8;
/// The search starts from a Lyapunov basis where a boundary moves the slowest direction by less
/// than this share of its length.
constexpr double slow_motion_share = 0.1;
/// The Lyapunov basis is only a first guess, so its series is cut off early.
constexpr int most_doublings = 40;
constexpr double negligible_lyapunov_power = 0.01;
/// A Lyapunov basis is dropped if its shortest axis is less than this share of its longest.
/// Verifying it would lose too many digits.
constexpr double least_axis_ratio = 1e-6;
/// The temperature starts at a share of the gap between the bounds. It falls until the error of the
/// smoothing is small beside the tolerance, or beside a gap that no ellipsoid can close.
constexpr double first_temperature_share = 1.0 / 16;
constexpr double cooling_divisor = 5;
constexpr double last_temperature_of_tolerance = 1.0 / 32;
constexpr double last_temperature_of_gap = 2e-4;

/// a·diag(weights)·aᵀ.
Matrix weighted_square(const Matrix& a, const Vector& weights) {
  return product(a, weights.asDiagonal() * a.transpose());
}

/// aᵀ·middle·a.
Matrix transposed_congruence(const Matrix& a, const Matrix& middle) {
  return transposed_product(a, product(middle, a));
}

/// xᵀ·form·x for each column x.
Vector quadratic_forms(const Matrix& form, const Matrix& columns) {
  return product(form, columns).cwiseProduct(columns).colwise().sum().transpose();
}

}  // namespace

/// The matrix [left, Ā; Āᵀ, right] of one branch, whose largest eigenvalue bounds its modes.
struct EllipsoidSearch::Blocks {
  Matrix gain{};
  Matrix left{};
  Matrix right{};
  SymmetricEigen spectrum{};
};

EllipsoidSearch::EllipsoidSearch(const Family& family, double one, WorkBudget& budget)
    : family_(family), one_(one), budget_(budget) {
  const Index n = family.size();
  const Index states = family.states();
  const auto branches = static_cast<Index>(family.branches.size());
  best_ = {
      Matrix::Identity(n, n), Matrix::Identity(n, n), {Vector(states), Vector::Ones(branches)}};
  step_scale_ = Vector::Ones(n * n + states + branches);

  ModeSplit split = split_modes(family.rows, family.actions, Vector::Ones(states));
  const Matrix& means = split.means;
  deviations_ = std::move(split.deviations);
  Vector shares(states);
  for (Index s = 0; s < states; ++s) {
    const auto block = deviations_.middleCols(s * family.actions, family.actions);
    const double row_norm = family.rows.middleCols(s * family.actions, family.actions).norm();
    const double least = least_deviation_share * row_norm + tiny_norm;
    const double inflow = family.inflow.col(s).norm() + tiny_norm;
    best_.multipliers.tau(s) = inflow / (block.norm() + least);
    shares(s) = inflow * (block.norm() + least);
  }
  for (Index s = 0; s < states; ++s) {
    step_scale_(n * n + s) = 1 / std::sqrt(shares(s) / shares.sum() + least_state_share / states);
  }

  const Matrix mean_jacobian = product(family.inflow, means.transpose());
  for (Index k = 0; k < branches; ++k) {
    const auto& branch = family.branches[k];
    means_.push_back(branch.base);
    condition_weight_ =
        std::max({condition_weight_, branch.radius, least_condition_weight * branch.base.norm()});
    if (states == 0) continue;
    means_.back().leftCols(means.rows()) += product(branch.gain, mean_jacobian);
    best_.multipliers.sigma(k) = branch.gain.norm() / std::sqrt(means.rows()) + tiny_norm;
    active_.push_back(k);
  }
  centre_ = Matrix::Zero(n, n);
  for (const Matrix& mean : means_) centre_ += mean / branches;
  centre_eigenvalue_ = dominant_eigenvalue(centre_);
  evaluate_all(best_);
}

double EllipsoidSearch::evaluation_work() const {
  const double n = family_.size();
  return static_cast<double>(active_.size()) * (symmetric_work(2 * n) + 12 * product_work(n)) +
         symmetric_work(n) + 2 * (family_.actions + 1) * family_.mode_work();
}

/// A penalty on the basis's condition number, since both the rounding errors of the verification
/// and the factor of the finite-time bound grow with it.
double EllipsoidSearch::condition_penalty(const Point& point) const {
  return condition_weight_ * point.basis.norm() * point.inverse.norm();
}

std::vector<EllipsoidSearch::Blocks> EllipsoidSearch::blocks_at(const Point& point) const {
  const Index n = family_.size();
  const auto& [tau, sigma] = point.multipliers;
  Matrix inflow;
  Matrix deviation;
  if (family_.states() > 0) {
    Vector pair_tau(deviations_.cols());
    for (Index pair = 0; pair < pair_tau.size(); ++pair)
      pair_tau(pair) = tau(pair / family_.actions);
    inflow = weighted_square(family_.inflow, tau.cwiseInverse());
    deviation = transposed_congruence(point.inverse.topRows(inflow.rows()),
                                      weighted_square(deviations_, pair_tau));
  }
  std::vector<Blocks> all;
  for (const Index k : active_) {
    Blocks& blocks = all.emplace_back();
    Matrix joint = Matrix::Zero(2 * n, 2 * n);
    joint.bottomLeftCorner(n, n) =
        product(point.basis, product(means_[k], point.inverse)).transpose();
    if (family_.states() > 0) {
      blocks.gain = product(point.basis, family_.branches[k].gain);
      blocks.left = transposed_congruence(blocks.gain.transpose(), inflow) / sigma(k);
      blocks.right = sigma(k) * deviation;
      joint.topLeftCorner(n, n) = blocks.left;
      joint.bottomRightCorner(n, n) = blocks.right;
    }
    blocks.spectrum = symmetric_eigen(joint);
  }
  return all;
}

EllipsoidSearch::Value EllipsoidSearch::evaluate(const Point& point, double temperature) const {
  budget_.spend(evaluation_work());
  const Index n = family_.size();
  const Index states = family_.states();
  const auto features = family_.rows.rows();
  const auto& [tau, sigma] = point.multipliers;
  const auto all = blocks_at(point);

  Value value{.gradient = Vector::Zero(step_scale_.size())};
  for (const Blocks& blocks : all)
    value.hard = std::max(value.hard, blocks.spectrum.values.maxCoeff());
  double total = 0;
  Matrix by_basis = Matrix::Zero(n, n);
  Matrix by_inflow = Matrix::Zero(features, features);
  Matrix by_deviation = Matrix::Zero(n, n);
  for (std::size_t j = 0; j < all.size(); ++j) {
    const auto& [values, vectors] = all[j].spectrum;
    const Vector weights = values.unaryExpr([&](double eigenvalue) {
      const double exponent = (eigenvalue - value.hard) / temperature;
      return exponent < least_exponent ? 0 : std::exp(exponent);
    });
    if (weights.sum() == 0) continue;
    total += weights.sum();
    const Matrix y = vectors.topRows(n);
    const Matrix x = vectors.bottomRows(n);
    const Vector moments = 2 * weights.cwiseProduct(values);
    by_basis += weighted_square(y, moments) - weighted_square(x, moments);
    if (states == 0) continue;
    const Index k = active_[j];
    const Matrix on_left = weighted_square(y, weights);
    const Matrix on_right = weighted_square(x, weights);
    by_inflow += transposed_congruence(all[j].gain, on_left) / sigma(k);
    by_deviation += sigma(k) * on_right;
    value.gradient(n * n + states + k) =
        on_right.cwiseProduct(all[j].right).sum() - on_left.cwiseProduct(all[j].left).sum();
  }
  if (states > 0) {
    const Vector inflow_terms = quadratic_forms(by_inflow, family_.inflow);
    const Vector deviation_terms = quadratic_forms(
        transposed_congruence(point.inverse.topRows(features).transpose(), by_deviation),
        deviations_);
    for (Index s = 0; s < states; ++s) {
      value.gradient(n * n + s) =
          tau(s) * deviation_terms.segment(s * family_.actions, family_.actions).sum() -
          inflow_terms(s) / tau(s);
    }
  }

  const double penalty = condition_penalty(point);
  const Matrix forward = point.basis.normalized();
  const Matrix backward = point.inverse.normalized();
  by_basis += total * penalty *
              (product(forward, forward.transpose()) - transposed_product(backward, backward));
  std::copy_n(by_basis.data(), n * n, value.gradient.data());
  value.gradient = value.gradient.cwiseProduct(step_scale_) / total;
  value.soft = value.hard + temperature * std::log(total) + penalty;
  return value;
}

EllipsoidSearch::Point EllipsoidSearch::moved(const Point& point, const Vector& step) const {
  const Index n = family_.size();
  const Vector scaled = step.cwiseProduct(step_scale_);
  const Vector factors = scaled.unaryExpr([](double x) { return std::exp(x); });
  const auto [values, vectors] = symmetric_eigen(Eigen::Map<const Matrix>(scaled.data(), n, n));
  const Vector stretch = values.unaryExpr([](double x) { return std::exp(x); });
  const auto& [tau, sigma] = point.multipliers;
  return {product(weighted_square(vectors, stretch), point.basis),
          product(point.inverse, weighted_square(vectors, stretch.cwiseInverse())),
          {tau.cwiseProduct(factors.segment(n * n, tau.size())),
           sigma.cwiseProduct(factors.tail(sigma.size()))}};
}

bool EllipsoidSearch::minimise(Point& point, double temperature, double limit) {
  Lbfgs lbfgs;
  Value value = evaluate(point, temperature);
  for (int iteration = 0, idle = 0;
       iteration < most_lbfgs_iterations && idle < most_idle_iterations; ++iteration) {
    if (!budget_.is_under(limit)) return false;
    Vector step = lbfgs.direction(value.gradient);
    step /= std::max(1.0, step.cwiseProduct(step_scale_).cwiseAbs().maxCoeff());
    for (int attempt = 0;; ++attempt) {
      const double slope = step.dot(value.gradient);
      if (!(slope < 0) || attempt == most_backtracks) return true;
      if (budget_.exhausted()) return false;
      Point next = moved(point, step);
      Value there = evaluate(next, temperature);
      const double change = there.soft - value.soft;
      if (change <= sufficient_decrease * slope) {
        idle = -change < idle_decrease * temperature ? idle + 1 : 0;
        lbfgs.update(std::move(step), there.gradient - value.gradient);
        point = std::move(next);
        value = std::move(there);
        break;
      }
      // Backtrack to the minimum of the interpolating parabola, within safeguards.
      step *= std::fmin(std::fmax(slope / (2 * (slope - change)), least_backtrack_factor),
                        largest_backtrack_factor);
    }
  }
  return true;
}

double EllipsoidSearch::evaluate_all(const Point& point) {
  double largest = 0;
  double largest_active = 0;
  if (family_.states() > 0) {
    largest = largest_active = evaluate(point, 1).hard;
  } else {
    std::vector<std::pair<double, Index>> norms;
    for (const Matrix& mode : means_) {
      const double norm = spectral_norm(product(point.basis, product(mode, point.inverse)));
      norms.emplace_back(std::isnan(norm) ? infinity : norm, static_cast<Index>(norms.size()));
      budget_.spend(symmetric_work(family_.size()) + 3 * product_work(family_.size()));
    }
    for (const Index k : active_) largest_active = std::max(largest_active, norms[k].first);
    std::sort(norms.rbegin(), norms.rend());
    largest = norms.front().first;
    norms.resize(std::min<std::size_t>(norms.size(), branches_added_at_once));
    for (const auto& [norm, k] : norms) {
      if (std::find(active_.begin(), active_.end(), k) == active_.end()) active_.push_back(k);
    }
  }
  if (largest + condition_penalty(point) < best_value_) {
    best_value_ = largest + condition_penalty(point);
    best_ = point;
  }
  return largest - largest_active;
}

void EllipsoidSearch::try_basis_of(const EllipsoidSearch& other) {
  evaluate_all({other.best_.basis, other.best_.inverse, best_.multipliers});
}

double EllipsoidSearch::slowest_motion(double lower) const {
  return std::abs(centre_eigenvalue_ - one_) + std::abs(lower - std::abs(centre_eigenvalue_));
}

// Tries the solution Σ (Aᵀ)ᵏAᵏ of the Lyapunov equation for the mean mode. It weighs each direction
// by how slowly it decays, which is the shape that the ellipsoid needs where the twin has a fast
// and a slow time scale.
void EllipsoidSearch::try_lyapunov_basis(double lower) {
  Matrix power =
      centre_ / (std::max(lower, std::abs(centre_eigenvalue_)) + slowest_motion(lower) / 2);
  Matrix form = Matrix::Identity(power.rows(), power.cols());
  for (int doubling = 0; doubling < most_doublings && power.norm() > negligible_lyapunov_power;
       ++doubling) {
    form += transposed_congruence(power, form);
    power = product(power, power);
    budget_.spend(3 * product_work(family_.size()));
  }
  if (!form.allFinite()) return;
  const auto [values, vectors] = symmetric_eigen(form);
  const Vector roots = (values / values.maxCoeff()).cwiseSqrt();
  if (!(roots.array() > least_axis_ratio).all()) return;
  evaluate_all({weighted_square(vectors, roots), weighted_square(vectors, roots.cwiseInverse()),
                best_.multipliers});
}

// Preconditions the search. A step that mixes a slow direction with a fast one changes the
// objective far more than any other, so such steps are scaled down. To tell them apart, the basis
// is first rotated to the eigenvectors of the mean mode's symmetric part, which leaves the
// ellipsoid unchanged.
void EllipsoidSearch::align(Point& point, double scale) {
  const Index n = family_.size();
  const Matrix centre = product(point.basis, product(centre_, point.inverse));
  const auto [speeds, vectors] = symmetric_eigen((centre + centre.transpose()) / 2);
  point.basis = transposed_product(vectors, point.basis);
  point.inverse = product(point.inverse, vectors);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j)
      step_scale_(i * n + j) = 1 / std::sqrt(1 + std::abs(speeds(i) - speeds(j)) / scale);
  }
}

void EllipsoidSearch::advance(double work, double lower, double tolerance) {
  const double limit = budget_.limit_after(work);
  if (!std::exchange(started_, true) && slowest_motion(lower) < slow_motion_share * one_)
    try_lyapunov_basis(lower);
  Point point = best_;
  finished_ = true;
  for (double temperature = (best_value_ - lower) * first_temperature_share;;) {
    const double gap = best_value_ - lower;
    if (gap <= tolerance / 2 || !(temperature > std::max(last_temperature_of_tolerance * tolerance,
                                                         last_temperature_of_gap * gap)))
      return;
    if (!budget_.is_under(limit)) break;
    align(point, 4 * (slowest_motion(lower) + gap));
    if (!minimise(point, temperature, budget_.limit_after(work / 4))) finished_ = false;
    if (evaluate_all(point) < temperature)
      temperature = std::min(temperature, best_value_ - lower) / cooling_divisor;
  }
  finished_ = false;
}

}  // namespace qtarget::detail
