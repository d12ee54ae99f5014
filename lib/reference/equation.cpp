#include "reference/equation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "qtarget/random.hpp"
#include "reference/krylov.hpp"

namespace qtarget::detail {
namespace {

/// What the allocations of one call cost on a tiny problem, as multiplications.
constexpr double call_overhead = 2000;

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

Equation::Equation(const Projection& projection, double ridge, std::function<void()> poll)
    : projection_(projection),
      poll_(std::move(poll)),
      gain_((projection.gram().eigenvalues().array() + ridge).inverse()),
      units_(natural_units(projection)) {
  for (Index pair = 0; pair < projection.model().pairs(); ++pair) {
    if (projection.distribution()[pair] == 0) continue;
    largest_reward_ = std::max(largest_reward_, std::abs(projection.model().expected_reward(pair)));
  }
}

void Equation::spend(double work) {
  work_ += work;
  if (!poll_ || work_ < next_poll_) return;
  next_poll_ = work_ + 2e7;
  poll_();
}

Equation::Point Equation::at(Vector z) {
  spend(2 * projection_.backup_cost() + call_overhead);
  Vector step;
  projection_.backup(z, pass_, step);
  step = gain_.cwiseProduct(step) - z;
  const Gram& gram = projection_.gram();
  const double residual = projection_.largest_sampled_q(gram.expand(step));
  const double size = std::max(projection_.largest_sampled_q(gram.expand(z)), largest_reward_);
  return {std::move(z), pass_.greedy, std::move(step), residual, size};
}

Equation::Linear Equation::under(const Policy& policy) {
  spend(linear_cost());
  auto [slope, offset] = projection_.linearise(policy);
  const Vector scaled_gain = units_.cwiseProduct(gain_);
  for (Index j = 0; j < projection_.rank(); ++j) {
    slope.col(j).array() *= scaled_gain.array() / -units_[j];
    slope(j, j) += 1;
  }
  return {std::move(slope), scaled_gain.cwiseProduct(offset)};
}

double Equation::linear_cost() const {
  const Model& model = projection_.model();
  const auto width = static_cast<double>(projection_.gram().support().size());
  const double per_row = projection_.backup_cost() / (2.0 * model.pairs());
  const auto outcomes = static_cast<double>(model.outcomes());
  const double forming = projection_.features().layout() == Layout::dense
                             ? width * (outcomes + model.states() * width)
                             : outcomes * std::min(per_row * per_row, width * width);
  return forming + width * width * width / 3 + 2 * call_overhead;
}

std::optional<Vector> Equation::newton_step(const Point& point) {
  const bool large = projection_.gram().support().size() > Gram::largest_block ||
                     linear_cost() > std::max(5e7, 200 * projection_.backup_cost());
  const auto step =
      large ? iterative_step(point)
            : solve_regular(under(point.greedy.policy).matrix, units_.cwiseProduct(point.step));
  if (!step) return std::nullopt;
  return Vector(step->cwiseQuotient(units_));
}

Equation::Point Equation::polish(Point point) {
  while (!point.within(1e-15)) {
    const auto step = newton_step(point);
    if (!step) break;
    Point next = at(point.z + *step);
    if (!(next.residual < 0.5 * point.residual)) break;
    point = std::move(next);
  }
  return point;
}

std::optional<Vector> Equation::iterative_step(const Point& point) {
  const LinearMap matrix = [&](const Vector& y, Vector& image) {
    spend(projection_.backup_cost());
    projection_.apply_slope(point.greedy.policy, y.cwiseQuotient(units_), pass_, image);
    image = y - units_.cwiseProduct(gain_).cwiseProduct(image);
  };
  const Vector right = units_.cwiseProduct(point.step);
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

void Solutions::add(const Equation::Point& point) {
  const double noise = std::max(1e-7 * point.size, 1e3 * point.residual);
  const auto same = [&](const Vector& z) {
    return projection_.largest_sampled_q(projection_.gram().expand(z - point.z)) <= noise;
  };
  if (std::none_of(points_.begin(), points_.end(), same)) points_.push_back(point.z);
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
