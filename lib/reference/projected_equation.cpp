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

/// Relative residuals: one that no step can improve, and one that a long sum's rounding explains.
constexpr double polished_residual = 1e-15;
constexpr double rounding_residual = 1e-13;

/// A weight of a diagonal G is as large as the Q-values that it makes, however rarely it is
/// sampled. Along other eigenvectors, their root mean square is all that is known.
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
  next_poll_ = work_ + 2e7;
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
  const double forming = projection_.features().layout() == Layout::dense
                             ? width * (outcomes + model.states() * width)
                             : outcomes * std::min(per_row * per_row, width * width);
  return forming + width * width * width / 3 + 2 * call_overhead;
}

bool ProjectedEquation::solves_iteratively() const {
  return projection_.gram().support().size() > Gram::largest_block ||
         linear_cost() > std::max(5e7, 200 * projection_.backup_cost());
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
  const auto rounding = 2 * DBL_EPSILON * point.z.array().abs();
  const Vector step = (point.step.array().abs() <= rounding).select(0, point.step);
  return correction(point.greedy.policy, step);
}

double ProjectedEquation::relative_residual(const Point& point) {
  spend(projection_.backup_cost() + call_overhead);
  return relative_change(projection_, point.step,
                         rounding_sizes(projection_, point.z, point.greedy.values));
}

// A search ends once the largest values are solved. The policy among the small ones may then still
// have to change several times, during which their residual need not fall.
ProjectedEquation::Point ProjectedEquation::polish(Point point) {
  constexpr int patience = 8;
  Point best = point;
  double least = relative_residual(point);
  for (int idle = 0; least > polished_residual && idle < patience; ++idle) {
    const auto step = newton_step(point);
    if (!step) break;
    Point next = at(point.z + *step);
    const double residual = relative_residual(next);
    if (residual < 0.5 * least) {
      best = next;
      least = residual;
      idle = -1;
    } else if (least <= rounding_residual || next.greedy.policy == point.greedy.policy) {
      break;
    }
    point = std::move(next);
  }
  return best;
}

double ProjectedEquation::relative_error(const Point& point) {
  const Vector sizes = value_sizes(projection_, point.z);
  // Each weight is moved away from 0. That is along the slowest direction where the values are
  // large and alike, which is where the system amplifies most.
  Vector doubt = point.step.cwiseAbs() + DBL_EPSILON * point.z.cwiseAbs();
  for (Eigen::Index i = 0; i < doubt.size(); ++i) doubt[i] = std::copysign(doubt[i], point.z[i]);
  if (largest_magnitude(span_of(doubt)) == 0) return 0;
  if (const auto change = correction(point.greedy.policy, doubt)) {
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
  Vector y = approach_solution(matrix, right, 1e-6, 400);
  const double growth = largest_magnitude(span_of(y)) / largest_magnitude(span_of(right));
  if (!(growth > 0 && growth < 1e10)) return std::nullopt;
  return y;
}

std::optional<Vector> solve_regular(const Matrix& matrix, const Vector& right) {
  // The pivots alone miss a singular 1 × 1 matrix. The image of a generic vector misses none.
  Random random(0);
  Matrix sides(right.size(), 2);
  for (Eigen::Index i = 0; i < right.size(); ++i) {
    sides(i, 0) = right[i];
    sides(i, 1) = random.uniform(0.5, 1);
  }
  const auto solved = solve_linear(matrix, sides);
  if (!solved || !(largest_magnitude(span_of(solved->col(1))) < 1e12)) return std::nullopt;
  return Vector(solved->col(0));
}

Vector Solutions::noise_at(const ProjectedEquation::Point& point) const {
  // The error of a solution is taken to be up to a thousand times its residual.
  const Vector rounding = rounding_sizes(projection_, point.z, point.greedy.values);
  const double residual = std::max(relative_change(projection_, point.step, rounding), DBL_EPSILON);
  return 1e-7 * value_sizes(projection_, point.z) + 1e3 * residual * rounding;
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
