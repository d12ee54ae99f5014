#include "reference/search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/streams.hpp"

namespace qtarget::detail {
namespace {

using Point = ProjectedEquation::Point;

/// A residual this small beside the Q-values is a solution, whichever tied actions were chosen.
constexpr double solved = 1e-11;
/// One this small is too, once Newton's method can do no better: G is ill-conditioned.
constexpr double stalled = 1e-8;

/// One way of looking, which stops when it has had its share of work.
class Attempt {
 public:
  Attempt(ProjectedEquation& equation, Solutions& solutions, double work)
      : equation_(equation), solutions_(solutions), limit_(equation.work() + work) {}

  /// Gives up after `patience` steps with no real progress, which covers cycles of any length.
  bool newton(Point point, int patience) {
    Point best = point;
    for (int idle = 0; !best.within(solved) && idle < patience && !spent(); ++idle) {
      const auto step = equation_.newton_step(point);
      if (!step) break;
      point = equation_.at(point.z + *step);
      if (!(point.residual < 0.99 * best.residual)) continue;
      best = point;
      idle = -1;
    }
    if (!best.within(stalled)) return false;
    solutions_.add(equation_.polish(std::move(best)));
    return true;
  }

  /// Short Newton steps follow the path on which the residual shrinks, and break most cycles.
  bool damped_newton(Point point) {
    for (int k = 1; k <= 60 && !spent(); ++k) {
      const auto step = equation_.newton_step(point);
      if (!step) return false;
      point = equation_.at(point.z + (k <= 30 ? 0.3 : 0.1) * *step);
      if (k % 10 == 0 && newton(point, 3)) return true;
    }
    return false;
  }

  /// z += rates·(Kb(z) − z). Newton's method is tried along the way, for at most half of the work.
  bool damped_iteration(Point point, const Vector& rates) {
    const double size = point.size + point.residual;
    double credit = -equation_.linear_cost();
    for (int k = 1; k <= 1 << 14 && !spent() && point.size <= 1e8 * size; ++k) {
      const double before = equation_.work();
      point = equation_.at(point.z + rates.cwiseProduct(point.step));
      if (point.within(solved)) break;
      const double after = equation_.work();
      credit += after - before;
      if (credit < 0 || k % 16 != 0) continue;
      if (newton(point, 2)) return true;
      credit -= equation_.work() - after;
    }
    return newton(std::move(point), 2);
  }

  /// Newton's method from random weights, with Q-values from 1 to 1000 times `size`.
  void scatter(double size, int starts, std::size_t enough) {
    Random random = stream(Purpose::search, 0);
    Vector z(equation_.projection().rank());
    for (int k = 0; k < starts && !spent() && solutions_.size() < enough; ++k) {
      const double spread = size * std::pow(10, k % 4);
      for (Index i = 0; i < z.size(); ++i) z[i] = spread * random.normal() / equation_.units()[i];
      newton(equation_.at(z), 6);
    }
  }

 private:
  bool spent() const { return equation_.work() > limit_; }

  ProjectedEquation& equation_;
  Solutions& solutions_;
  double limit_;
};

Point origin_of(ProjectedEquation& equation) {
  return equation.at(Vector::Zero(equation.projection().rank()));
}

}  // namespace

const char* search(ProjectedEquation& equation, Solutions& solutions) {
  const Projection& projection = equation.projection();
  const double share = std::max(1e9, 100 * projection.backup_cost());
  const auto attempt = [&](double shares) { return Attempt(equation, solutions, shares * share); };
  const Point origin = origin_of(equation);
  constexpr const char* plain = "Newton's method on the greedy policy";
  if (attempt(20).newton(origin, 4)) return plain;

  // Projected value iteration, damped, and then DLQL: each converges on problems that the other
  // does not.
  const Vector stiffness = equation.gain().cwiseInverse();
  const Vector even = Vector::Ones(projection.rank());
  for (const Vector& rates : {Vector(0.7 * even), Vector(0.1 * even),
                              Vector(0.5 / largest_magnitude(span_of(stiffness)) * stiffness)}) {
    if (attempt(5).damped_iteration(origin, rates)) return "damped iteration";
  }
  // Where news of a reward has far to travel, the residual stays level for many steps.
  if (attempt(5).newton(origin, 200)) return plain;
  if (attempt(2).damped_newton(origin)) return "damped Newton steps";
  attempt(1).scatter(origin.size, 200, 1);
  return solutions.size() > 0 ? "Newton's method from a random start" : nullptr;
}

void search_further(ProjectedEquation& equation, Solutions& solutions) {
  constexpr double work = 1e8;
  if (5 * equation.linear_cost() > work) return;
  Attempt attempt(equation, solutions, work);
  const Point start = equation.at(equation.projection().start());
  attempt.newton(start, 6);
  attempt.scatter(start.size, 64, 16);
}

}  // namespace qtarget::detail
