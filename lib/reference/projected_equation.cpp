#include "reference/projected_equation.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

#include "linalg/bicgstab.hpp"
#include "mdp/exact_values.hpp"
#include "qtarget/random.hpp"
#include "reference/value_size.hpp"

namespace qtarget::detail {
namespace {

/// What the allocations of one call cost on a tiny problem, as multiplications.
constexpr double call_overhead = 2000;

/// A residual this small, relative to the terms of its pair's equation, cannot be improved.
constexpr double polished_residual = 1e-15;
/// One this small can be explained by the rounding of a long sum.
constexpr double rounding_residual = 1e-13;

/// The multiplications between two calls of `poll`.
constexpr double work_between_polls = 2e7;

/// A linear system is solved directly if that takes no more multiplications than this.
constexpr double cheap_direct_solve = 5e7;

/// A dearer one is solved iteratively if it costs more than this many backups, as iteration does.
constexpr double backups_per_iterative_solve = 200;

/// An iterative solve reduces its residual by this factor. Later Newton steps remove the rest.
constexpr double inexact_newton_reduction = 1e-6;

/// The iterations of BiCGSTAB that it may take for that.
constexpr int most_krylov_iterations = 400;

/// An iterative solution this many times as large as its right side shows a singular system.
constexpr double singular_iterative_growth = 1e10;

/// The same for a direct solution, which is more accurate.
constexpr double singular_direct_growth = 1e12;

/// An entry of a step below this share of its coordinate is only the rounding of that coordinate.
constexpr double step_rounding = 2 * DBL_EPSILON;

/// A step of refinement counts as progress if it reduces the residual by this factor.
constexpr double polish_progress = 0.5;

/// Solutions whose Q-values differ by less than this share of their size are the same. It is a
/// tenth of `agreement_tolerance`, so a twin that reaches either agrees with the one that is kept.
constexpr double same_solution_tolerance = 1e-7;

/// The error of a solution is taken to be up to this many times its residual.
constexpr double assumed_condition = 1e3;

/// The size of the Q-values that one unit of each coordinate makes. For a diagonal G it is the
/// feature's largest value, however rarely that is sampled. Otherwise only the root mean square is
/// known, which is the square root of the eigenvalue.
Vector natural_units(const Projection& projection) {
  const Gram& gram = projection.gram();
  if (!gram.diagonal()) return gram.eigenvalues().cwiseSqrt();
  Vector largest = Vector::Zero(gram.size());
  for (Index pair = 0; pair < projection.model().pairs(); ++pair) {
    projection.features().for_each(
        pair, [&](Index j, double value) { largest[j] = std::max(largest[j], std::abs(value)); });
  }
  return gram.coordinates(span_of(largest));
}

}  // namespace

ProjectedEquation::ProjectedEquation(const Projection& projection, double ridge,
                                     std::function<void()> poll)
    : projection_(projection),
      poll_(std::move(poll)),
      gain_((projection.gram().eigenvalues().array() + ridge).inverse()),
      units_(natural_units(projection)) {
  for (Index pair = 0; pair < projection.model().pairs(); ++pair) {
    if (projection.distribution()[pair] == 0) continue;
    largest_reward_ = std::max(largest_reward_, std::abs(projection.model().expected_reward(pair)));
  }
}

void ProjectedEquation::spend(double work) {
  work_ += work;
  if (!poll_ || work_ < next_poll_) return;
  next_poll_ = work_ + work_between_polls;
  poll_();
}

ProjectedEquation::Point ProjectedEquation::at(Vector z) {
  spend(2 * projection_.backup_cost() + call_overhead);
  Vector step;
  projection_.backup(z, pass_, step);
  step = gain_.cwiseProduct(step) - z;
  const Gram& gram = projection_.gram();
  const double residual = projection_.largest_sampled_q(gram.expand(step));
  const double size = std::max(projection_.largest_sampled_q(gram.expand(z)), largest_reward_);
  return {std::move(z), pass_.greedy, std::move(step), residual, size};
}

ProjectedEquation::Linear ProjectedEquation::under(const Policy& policy) {
  spend(linear_cost());
  auto [slope, offset] = projection_.linearise(policy);
  const Vector scaled_gain = units_.cwiseProduct(gain_);
  for (Index j = 0; j < projection_.rank(); ++j) {
    slope.col(j).array() *= scaled_gain.array() / -units_[j];
    slope(j, j) += 1;
  }
  return {std::move(slope), scaled_gain.cwiseProduct(offset)};
}

double ProjectedEquation::linear_cost() const {
  const Model& model = projection_.model();
  const auto width = static_cast<double>(projection_.gram().support().size());
  const double per_row = projection_.backup_cost() / (2.0 * model.pairs());
  const auto outcomes = static_cast<double>(model.outcomes());
  const double forming = is_dense(projection_.features().layout())
                             ? width * (outcomes + model.states() * width)
                             : outcomes * std::min(per_row * per_row, width * width);
  return forming + width * width * width / 3 + 2 * call_overhead;
}

bool ProjectedEquation::solves_iteratively() const {
  return projection_.gram().support().size() > Gram::largest_block ||
         linear_cost() >
             std::max(cheap_direct_solve, backups_per_iterative_solve * projection_.backup_cost());
}

std::optional<Vector> ProjectedEquation::correction(const Policy& policy, const Vector& step) {
  const Vector right = units_.cwiseProduct(step);
  const auto y = solves_iteratively() ? iterative_correction(policy, right)
                                      : solve_regular(under(policy).matrix, right);
  if (!y) return std::nullopt;
  return Vector(y->cwiseQuotient(units_));
}

std::optional<Vector> ProjectedEquation::newton_step(const Point& point) {
  // The rounding left in large weights would hide the residual of the small ones from the solver.
  const auto rounding = step_rounding * point.z.array().abs();
  const Vector step = (point.step.array().abs() <= rounding).select(0, point.step);
  return correction(point.greedy.policy, step);
}

double ProjectedEquation::relative_residual(const Point& point) {
  spend(projection_.backup_cost() + call_overhead);
  return relative_change(projection_, point.step,
                         rounding_sizes(projection_, point.z, point.greedy.values));
}

// A search ends once the largest Q-values are solved. The greedy actions among the small ones may
// still have to change several times, and their residual need not fall meanwhile. So a few steps
// without progress are allowed.
ProjectedEquation::Point ProjectedEquation::polish(Point point) {
  constexpr int patience = 8;
  Point best = point;
  double least = relative_residual(point);
  for (int failures = 0; least > polished_residual && failures < patience; ++failures) {
    const auto step = newton_step(point);
    if (!step) break;
    Point next = at(point.z + *step);
    const double residual = relative_residual(next);
    if (residual < polish_progress * least) {
      best = next;
      least = residual;
      failures = -1;
    } else if (least <= rounding_residual || next.greedy.policy == point.greedy.policy) {
      break;
    }
    point = std::move(next);
  }
  return best;
}

double ProjectedEquation::relative_error(const Point& point) {
  const Vector sizes = value_sizes(projection_, point.z);
  // The perturbation moves every weight away from 0. Where the values are large and nearly equal,
  // that is the direction which the system amplifies most, so the estimate is near the worst case.
  Vector perturbation = point.step.cwiseAbs() + DBL_EPSILON * point.z.cwiseAbs();
  for (Eigen::Index i = 0; i < perturbation.size(); ++i)
    perturbation[i] = std::copysign(perturbation[i], point.z[i]);
  if (largest_magnitude(span_of(perturbation)) == 0) return 0;
  if (const auto change = correction(point.greedy.policy, perturbation)) {
    const Vector rounding = rounding_sizes(projection_, point.z, point.greedy.values);
    double cancellation = 0;
    for (Index pair = 0; pair < sizes.size(); ++pair) {
      if (projection_.distribution()[pair] == 0) continue;
      cancellation = std::max(cancellation, DBL_EPSILON * rounding[pair] / sizes[pair]);
    }
    return relative_change(projection_, *change, sizes) + cancellation;
  }
  // A singular system has a whole set of solutions, and a residual of rounding puts z in it.
  const bool solved =
      relative_residual(point) <= rounding_residual &&
      !leaks_too_slowly(projection_.model(), projection_.gamma(), point.greedy.policy);
  return solved ? relative_change(projection_, point.step, sizes) : infinity;
}

std::optional<Vector> ProjectedEquation::iterative_correction(const Policy& policy,
                                                              const Vector& right) {
  const LinearMap matrix = [&](const Vector& y, Vector& image) {
    spend(projection_.backup_cost());
    projection_.apply_slope(policy, y.cwiseQuotient(units_), pass_, image);
    image = y - units_.cwiseProduct(gain_).cwiseProduct(image);
  };
  Vector y = bicgstab(matrix, right, inexact_newton_reduction, most_krylov_iterations);
  const double growth = largest_magnitude(span_of(y)) / largest_magnitude(span_of(right));
  if (!(growth > 0 && growth < singular_iterative_growth)) return std::nullopt;
  return y;
}

std::optional<Vector> solve_regular(const Matrix& matrix, const Vector& right) {
  // A test on the ratio of the pivots cannot see that a 1 × 1 matrix is singular. So the system is
  // also solved for a random right side, whose solution is huge for any nearly singular matrix.
  Random random(0);
  Matrix sides(right.size(), 2);
  for (Eigen::Index i = 0; i < right.size(); ++i) {
    sides(i, 0) = right[i];
    sides(i, 1) = random.uniform(0.5, 1);
  }
  const auto solved = solve_linear(matrix, sides);
  if (!solved || !(largest_magnitude(span_of(solved->col(1))) < singular_direct_growth))
    return std::nullopt;
  return Vector(solved->col(0));
}

Vector Solutions::noise_at(const ProjectedEquation::Point& point) const {
  const Vector rounding = rounding_sizes(projection_, point.z, point.greedy.values);
  const double residual = std::max(relative_change(projection_, point.step, rounding), DBL_EPSILON);
  return same_solution_tolerance * value_sizes(projection_, point.z) +
         assumed_condition * residual * rounding;
}

bool Solutions::same(const ProjectedEquation::Point& point, const Vector& z) const {
  return relative_change(projection_, z - point.z, noise_at(point)) <= 1;
}

void Solutions::add(const ProjectedEquation::Point& point) {
  const Vector noise = noise_at(point);
  const auto is_it = [&](const Vector& z) {
    return relative_change(projection_, z - point.z, noise) <= 1;
  };
  if (std::none_of(points_.begin(), points_.end(), is_it)) points_.push_back(point.z);
}

std::vector<Vector> Solutions::by_norm() const {
  std::vector<std::pair<double, std::size_t>> order;
  for (std::size_t k = 0; k < size(); ++k) order.emplace_back(points_[k].squaredNorm(), k);
  std::sort(order.begin(), order.end());
  std::vector<Vector> sorted;
  for (const auto& entry : order) sorted.push_back(points_[entry.second]);
  return sorted;
}

}  // namespace qtarget::detail
