#include "stability/ellipsoid.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/lbfgs.hpp"
#include "linalg/spectrum.hpp"

namespace qtarget::detail {
namespace {

/// a·diag(weights)·aᵀ.
Matrix weighted_square(const Matrix& a, const Vector& weights) {
  return product(a, weights.asDiagonal() * a.transpose());
}

/// aᵀ·middle·a.
Matrix congruence(const Matrix& a, const Matrix& middle) {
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

EllipsoidSearch::EllipsoidSearch(const Family& family, double one, Budget& budget)
    : family_(family), one_(one), budget_(budget), deviations_(family.rows) {
  const Index n = family.size();
  const Index states = family.states();
  const auto branches = static_cast<Index>(family.branches.size());
  best_ = {
      Matrix::Identity(n, n), Matrix::Identity(n, n), {Vector(states), Vector::Ones(branches)}};
  stride_ = Vector::Ones(n * n + states + branches);

  Matrix means(family.rows.rows(), states);
  Vector shares(states);
  for (Index s = 0; s < states; ++s) {
    auto block = deviations_.middleCols(s * family.actions, family.actions);
    const double least = 1e-9 * block.norm() + 1e-30;
    means.col(s) = block.rowwise().mean();
    block.colwise() -= means.col(s);
    block *= std::sqrt(1 - 1.0 / family.actions);
    const double inflow = family.inflow.col(s).norm() + 1e-30;
    best_.multipliers.tau(s) = inflow / (block.norm() + least);
    shares(s) = inflow * (block.norm() + least);
  }
  for (Index s = 0; s < states; ++s) {
    stride_(n * n + s) = 1 / std::sqrt(shares(s) / shares.sum() + 0.01 / states);
  }

  const Matrix mean_slope = product(family.inflow, means.transpose());
  for (Index k = 0; k < branches; ++k) {
    const auto& branch = family.branches[k];
    means_.push_back(branch.base);
    thinness_price_ = std::max({thinness_price_, branch.radius, 1e-10 * branch.base.norm()});
    if (states == 0) continue;
    means_.back().leftCols(means.rows()) += product(branch.gain, mean_slope);
    best_.multipliers.sigma(k) = branch.gain.norm() / std::sqrt(means.rows()) + 1e-30;
    active_.push_back(k);
  }
  centre_ = Matrix::Zero(n, n);
  for (const Matrix& mean : means_) centre_ += mean / branches;
  centre_eigenvalue_ = dominant_eigenvalue(centre_);
  survey(best_);
}

double EllipsoidSearch::evaluation_work() const {
  const double n = family_.size();
  return static_cast<double>(active_.size()) * (symmetric_work(2 * n) + 12 * product_work(n)) +
         symmetric_work(n) + 2 * (family_.actions + 1) * family_.mode_work();
}

/// Rounding errors and the finite-time factor both grow with the condition of the basis.
double EllipsoidSearch::thinness_cost(const Point& point) const {
  return thinness_price_ * point.basis.norm() * point.inverse.norm();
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
    deviation =
        congruence(point.inverse.topRows(inflow.rows()), weighted_square(deviations_, pair_tau));
  }
  std::vector<Blocks> all;
  for (const Index k : active_) {
    Blocks& blocks = all.emplace_back();
    Matrix joint = Matrix::Zero(2 * n, 2 * n);
    joint.bottomLeftCorner(n, n) =
        product(point.basis, product(means_[k], point.inverse)).transpose();
    if (family_.states() > 0) {
      blocks.gain = product(point.basis, family_.branches[k].gain);
      blocks.left = congruence(blocks.gain.transpose(), inflow) / sigma(k);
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

  Value value{.gradient = Vector::Zero(stride_.size())};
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
      return exponent < -40 ? 0 : std::exp(exponent);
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
    by_inflow += congruence(all[j].gain, on_left) / sigma(k);
    by_deviation += sigma(k) * on_right;
    value.gradient(n * n + states + k) =
        on_right.cwiseProduct(all[j].right).sum() - on_left.cwiseProduct(all[j].left).sum();
  }
  if (states > 0) {
    const Vector falling = quadratic_forms(by_inflow, family_.inflow);
    const Vector rising = quadratic_forms(
        congruence(point.inverse.topRows(features).transpose(), by_deviation), deviations_);
    for (Index s = 0; s < states; ++s) {
      value.gradient(n * n + s) =
          tau(s) * rising.segment(s * family_.actions, family_.actions).sum() - falling(s) / tau(s);
    }
  }

  const double thinness = thinness_cost(point);
  const Matrix forth = point.basis.normalized();
  const Matrix back = point.inverse.normalized();
  by_basis +=
      total * thinness * (product(forth, forth.transpose()) - transposed_product(back, back));
  std::copy_n(by_basis.data(), n * n, value.gradient.data());
  value.gradient = value.gradient.cwiseProduct(stride_) / total;
  value.soft = value.hard + temperature * std::log(total) + thinness;
  return value;
}

EllipsoidSearch::Point EllipsoidSearch::moved(const Point& point, const Vector& step) const {
  const Index n = family_.size();
  const Vector scaled = step.cwiseProduct(stride_);
  const Vector factors = scaled.unaryExpr([](double x) { return std::exp(x); });
  const auto [values, vectors] = symmetric_eigen(Eigen::Map<const Matrix>(scaled.data(), n, n));
  const Vector stretch = values.unaryExpr([](double x) { return std::exp(x); });
  const auto& [tau, sigma] = point.multipliers;
  return {product(weighted_square(vectors, stretch), point.basis),
          product(point.inverse, weighted_square(vectors, stretch.cwiseInverse())),
          {tau.cwiseProduct(factors.segment(n * n, tau.size())),
           sigma.cwiseProduct(factors.tail(sigma.size()))}};
}

bool EllipsoidSearch::minimise(Point& point, double temperature, double mark) {
  Lbfgs curvature;
  Value value = evaluate(point, temperature);
  for (int iteration = 0, idle = 0; iteration < 150 && idle < 4; ++iteration) {
    if (!budget_.before(mark)) return false;
    Vector step = curvature.descent(value.gradient);
    step /= std::max(1.0, step.cwiseProduct(stride_).cwiseAbs().maxCoeff());
    for (int attempt = 0;; ++attempt) {
      const double slope = step.dot(value.gradient);
      if (!(slope < 0) || attempt == 12) return true;
      if (budget_.exhausted()) return false;
      Point next = moved(point, step);
      Value there = evaluate(next, temperature);
      const double change = there.soft - value.soft;
      if (change <= 1e-4 * slope) {
        idle = -change < 2e-3 * temperature ? idle + 1 : 0;
        curvature.learn(std::move(step), there.gradient - value.gradient);
        point = std::move(next);
        value = std::move(there);
        break;
      }
      step *= std::fmin(std::fmax(slope / (2 * (slope - change)), 0.1), 0.5);
    }
  }
  return true;
}

double EllipsoidSearch::survey(const Point& point) {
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
    norms.resize(std::min<std::size_t>(norms.size(), 8));
    for (const auto& [norm, k] : norms) {
      if (std::find(active_.begin(), active_.end(), k) == active_.end()) active_.push_back(k);
    }
  }
  if (largest + thinness_cost(point) < best_value_) {
    best_value_ = largest + thinness_cost(point);
    best_ = point;
  }
  return largest - largest_active;
}

void EllipsoidSearch::try_basis_of(const EllipsoidSearch& other) {
  survey({other.best_.basis, other.best_.inverse, best_.multipliers});
}

double EllipsoidSearch::pace(double lower) const {
  return std::abs(centre_eigenvalue_ - one_) + std::abs(lower - std::abs(centre_eigenvalue_));
}

// Σ (Aᵀ)ᵏAᵏ, by doubling, weighs each direction by how long it lasts. Where there are two time
// scales, that is the shape that the ellipsoid must have.
void EllipsoidSearch::try_lyapunov_basis(double lower) {
  Matrix power = centre_ / (std::max(lower, std::abs(centre_eigenvalue_)) + pace(lower) / 2);
  Matrix form = Matrix::Identity(power.rows(), power.cols());
  for (int doubling = 0; doubling < 40 && power.norm() > 0.01; ++doubling) {
    form += congruence(power, form);
    power = product(power, power);
    budget_.spend(3 * product_work(family_.size()));
  }
  if (!form.allFinite()) return;
  const auto [values, vectors] = symmetric_eigen(form);
  const Vector roots = (values / values.maxCoeff()).cwiseSqrt();
  if (!(roots.array() > 1e-6).all()) return;
  survey({weighted_square(vectors, roots), weighted_square(vectors, roots.cwiseInverse()),
          best_.multipliers});
}

// Mixing a slow direction with a fast one costs far more than any other move, so those steps are
// shortened. The turn of the basis that separates them leaves the ellipsoid as it is.
void EllipsoidSearch::align(Point& point, double scale) {
  const Index n = family_.size();
  const Matrix centre = product(point.basis, product(centre_, point.inverse));
  const auto [speeds, vectors] = symmetric_eigen((centre + centre.transpose()) / 2);
  point.basis = transposed_product(vectors, point.basis);
  point.inverse = product(point.inverse, vectors);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j)
      stride_(i * n + j) = 1 / std::sqrt(1 + std::abs(speeds(i) - speeds(j)) / scale);
  }
}

void EllipsoidSearch::advance(double work, double lower, double tolerance) {
  const double mark = budget_.mark(work);
  if (!std::exchange(started_, true) && pace(lower) < 0.1 * one_) try_lyapunov_basis(lower);
  Point point = best_;
  finished_ = true;
  for (double temperature = (best_value_ - lower) / 16;;) {
    const double gap = best_value_ - lower;
    if (gap <= tolerance / 2 || !(temperature > std::max(tolerance / 32, 2e-4 * gap))) return;
    if (!budget_.before(mark)) break;
    align(point, 4 * (pace(lower) + gap));
    if (!minimise(point, temperature, budget_.mark(work / 4))) finished_ = false;
    if (survey(point) < temperature) temperature = std::min(temperature, best_value_ - lower) / 5;
  }
  finished_ = false;
}

}  // namespace qtarget::detail
