#include "reference/search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/streams.hpp"

namespace qtarget::detail {
namespace {

using Point = Equation::Point;

/// A residual this small beside the Q-values is a solution, whichever tied actions were chosen.
constexpr double solved = 1e-11;
/// One this small is too, if the greedy policy is the one just solved for: G is ill-conditioned.
constexpr double consistent = 1e-6;

std::uint64_t fingerprint(const Projection& projection, const Policy& policy) {
  std::uint64_t hash = 0;
  for (const Index state : projection.reached()) {
    hash = (hash + static_cast<std::uint64_t>(policy[state]) + 1) * 0x9e3779b97f4a7c15;
    hash ^= hash >> 32;
  }
  return hash;
}

/// Further steps refine the solution down to rounding.
Point polish(Equation& equation, Point point) {
  while (!point.within(4e-16)) {
    const auto step = equation.newton_step(point);
    if (!step) break;
    Point next = equation.at(point.z + *step);
    if (!(next.residual < 0.5 * point.residual)) break;
    point = std::move(next);
  }
  return point;
}

/// One way of looking, which stops when it has had its share of work.
class Attempt {
 public:
  Attempt(Equation& equation, Solutions& solutions, double work)
      : equation_(equation), solutions_(solutions), limit_(equation.work() + work) {}

  bool newton(Point point, int steps) {
    std::vector<std::uint64_t> seen;
    double before = infinity;
    for (; !point.within(solved); --steps) {
      const auto policy = fingerprint(equation_.projection(), point.greedy.policy);
      if (std::count(seen.begin(), seen.end(), policy) > 0 && !(point.residual < 0.5 * before)) {
        if (policy == seen.back() && point.within(consistent)) break;
        if (policy == seen.back() || std::count(seen.begin(), seen.end(), policy) > 1) return false;
      }
      if (steps == 0 || spent()) return false;
      seen.push_back(policy);
      before = point.residual;
      const auto step = equation_.newton_step(point);
      if (!step) return false;
      point = equation_.at(point.z + *step);
    }
    solutions_.add(polish(equation_, std::move(point)));
    return true;
  }

  /// Short Newton steps follow the path on which the residual shrinks, and break most cycles.
  bool damped_newton(Point point) {
    for (int k = 1; k <= 60 && !spent(); ++k) {
      const auto step = equation_.newton_step(point);
      if (!step) return false;
      point = equation_.at(point.z + (k <= 30 ? 0.3 : 0.1) * *step);
      if (k % 10 == 0 && newton(point, 5)) return true;
    }
    return false;
  }

  /// z += rates·(Kb(z) − z), with Newton's method tried ever more rarely along the way.
  bool damped_iteration(Point point, const Vector& rates) {
    const double size = point.size + point.residual;
    for (int k = 1; k <= 1 << 14 && !spent() && point.size <= 1e8 * size; ++k) {
      point = equation_.at(point.z + rates.cwiseProduct(point.step));
      if (point.within(solved) || (k >= 8 && (k & (k - 1)) == 0)) {
        if (newton(point, 8)) return true;
      }
    }
    return false;
  }

  /// Newton's method from random weights, with Q-values from 1 to 1000 times `size`.
  void scatter(double size, int starts, std::size_t enough) {
    Random random = stream(Purpose::search, 0);
    Vector z(equation_.projection().rank());
    for (int k = 0; k < starts && !spent() && solutions_.size() < enough; ++k) {
      const double spread = size * std::pow(10, k % 4);
      for (Index i = 0; i < z.size(); ++i) z[i] = spread * random.normal() / equation_.units()[i];
      newton(equation_.at(z), 20);
    }
  }

 private:
  bool spent() const { return equation_.work() > limit_; }

  Equation& equation_;
  Solutions& solutions_;
  double limit_;
};

Point origin_of(Equation& equation) {
  return equation.at(Vector::Zero(equation.projection().rank()));
}

}  // namespace

const char* search(Equation& equation, Solutions& solutions) {
  const Projection& projection = equation.projection();
  const double share = std::max(1e9, 100 * projection.backup_cost());
  const auto attempt = [&](double shares) { return Attempt(equation, solutions, shares * share); };
  const Point origin = origin_of(equation);
  if (attempt(40).newton(origin, 200)) return "Newton's method on the greedy policy";

  // Projected value iteration, damped, and then DLQL: each converges on problems that the other
  // does not.
  const Vector stiffness = equation.gain().cwiseInverse();
  const Vector even = Vector::Ones(projection.rank());
  for (const Vector& rates : {Vector(0.7 * even), Vector(0.1 * even),
                              Vector(0.5 / largest_magnitude(span_of(stiffness)) * stiffness)}) {
    if (attempt(3).damped_iteration(origin, rates)) return "damped iteration";
  }
  if (attempt(2).damped_newton(origin)) return "damped Newton steps";
  attempt(1).scatter(origin.size, 200, 1);
  return solutions.size() > 0 ? "Newton's method from a random start" : nullptr;
}

void search_further(Equation& equation, Solutions& solutions) {
  constexpr double work = 1e8;
  if (5 * equation.linear_cost() > work) return;
  Attempt attempt(equation, solutions, work);
  const Point start = equation.at(equation.projection().start());
  attempt.newton(start, 20);
  attempt.scatter(start.size, 64, 16);
}

}  // namespace qtarget::detail
