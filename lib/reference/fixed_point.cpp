#include "reference/fixed_point.hpp"

#include <utility>

#include "reference/contraction.hpp"
#include "reference/enumeration.hpp"
#include "reference/policy_iteration.hpp"
#include "reference/search.hpp"

namespace qtarget::detail {
namespace {

using Status = FixedPointStatus;

/// g(θ) − ridge·θ, in the projection's coordinates.
Vector residual_at(const Projection& projection, const Vector& z, double ridge) {
  Vector g = projection.backup(z);
  g.array() -= (projection.gram().eigenvalues().array() + ridge) * z.array();
  return g;
}

/// With a weight for each pair, the equation is the Bellman equation of a decision process.
Decisions tabular_decisions(const Projection& projection, double ridge) {
  Decisions decisions{projection.model(), projection.gamma()};
  const Gram& gram = projection.gram();
  if (ridge == 0 && gram.rank() == gram.size()) return decisions;
  const Vector& d = gram.eigenvalues();
  decisions.trust = to_std(gram.expand(d.array() / (d.array() + ridge)));
  decisions.held = to_std(projection.held());
  return decisions;
}

std::optional<FixedPoints> solve_tabular(const Projection& projection, double ridge,
                                         const std::function<void()>& poll) {
  const Optimum optimum = optimise(tabular_decisions(projection, ridge), poll);
  if (optimum.status == Optimum::Status::not_found) return std::nullopt;
  if (optimum.status == Optimum::Status::unbounded) {
    return FixedPoints{Status::none, "policy iteration; a policy that never ends gains for ever"};
  }
  FixedPoints found{Status::unique, "policy iteration; the Bellman equation has one solution"};
  if (optimum.status == Optimum::Status::one_of_many) {
    found = {Status::found,
             "policy iteration, for the best total reward; other values solve the equation too, "
             "as a policy that never ends ties with the best"};
    found.continuum = true;
  }
  found.points.push_back(projection.gram().coordinates(optimum.q));
  return found;
}

FixedPoints summarise(const Enumeration& enumeration, const Solutions& solutions) {
  std::string method =
      enumeration.policies == 1
          ? "solving under the only policy"
          : "solving under all " + std::to_string(enumeration.policies) + " policies";
  if (enumeration.continuum) method += "; a singular one has a whole segment of solutions";
  if (solutions.size() > 1) {
    return {Status::several, method, solutions.by_norm(), unknown, enumeration.continuum};
  }
  const bool any = solutions.size() == 1;
  if (enumeration.complete)
    return {any ? Status::unique : Status::none, method, solutions.by_norm()};
  return {any ? Status::found : Status::not_found, method + "; a singular one may hide solutions",
          solutions.by_norm()};
}

FixedPoints solve(Equation& equation) {
  Solutions solutions(equation.projection());
  const char* norm = contracting_norm(equation);
  if (!norm) {
    if (const auto enumeration = enumerate(equation, solutions)) {
      if (!enumeration->complete && solutions.size() == 0) search(equation, solutions);
      return summarise(*enumeration, solutions);
    }
  }
  const char* method = search(equation, solutions);
  if (!method) return {Status::not_found, "Newton's method and damped iterations all failed"};
  if (norm) {
    return {Status::unique, std::string(method) + "; the projected backup contracts in " + norm,
            solutions.by_norm()};
  }
  search_further(equation, solutions);
  return {solutions.size() > 1 ? Status::several : Status::found,
          std::string(method) + "; the policies are too many to rule out other solutions",
          solutions.by_norm()};
}

}  // namespace

FixedPoints find_fixed_points(const Projection& projection, double ridge,
                              const std::function<void()>& poll) {
  std::optional<FixedPoints> found;
  if (projection.features().layout() == Layout::tabular) {
    found = solve_tabular(projection, ridge, poll);
  }
  if (!found) {
    Equation equation(projection, ridge, poll);
    found = solve(equation);
  }
  if (!found->points.empty()) {
    const Vector g = residual_at(projection, found->points.front(), ridge);
    found->residual = largest_magnitude(span_of(projection.gram().expand(g)));
  }
  return std::move(*found);
}

double residual_in_q(const Projection& projection, const Vector& z, double ridge) {
  Vector step = residual_at(projection, z, ridge);
  step.array() /= projection.gram().eigenvalues().array() + ridge;
  return projection.largest_sampled_q(projection.gram().expand(step));
}

std::vector<double> fixed_point_weights(const Projection& projection, const Vector& z) {
  return to_std(projection.reads_held() ? projection.weights(z) : projection.gram().expand(z));
}

}  // namespace qtarget::detail
