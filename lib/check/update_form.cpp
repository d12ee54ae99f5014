#include "check/update_form.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/expected_update.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

/// A closed form may lose half of the digits of a change, while a wrong one differs far more.
constexpr double twin_tolerance = 1e-8;
/// The rounding of a few boundaries, for weights of about 1.
constexpr double weight_rounding = 1e-13;
/// Two recursions with two states each are the same if they agree for four steps.
constexpr int twin_boundaries = 4;

/// Two states and two actions with tabular features, so that G is diagonal. The last transition
/// terminates.
struct SmallProblem {
  static constexpr Index actions = 2, pairs = 4;

  SmallProblem() {
    for (Index first = 0; first <= pairs; first += actions) {
      Encoding phi(actions);
      for (Index a = 0; first < pairs && a < actions; ++a) phi.add(a, first + a, 1);
      features.append(phi);
    }
  }
  Block model() const { return {&features, samples, masses}; }

  FeatureTable features{Layout::sparse, pairs, actions};
  std::array<Sample, pairs> samples{{{0, 2, 1}, {1, 0, -0.5}, {2, 0, 0.25}, {3, pairs, 2}}};
  std::array<double, pairs> masses{0.1, 0.2, 0.3, 0.4};
  std::vector<double> theta{0.7, -1.3, -0.2, 0.9};
};

std::string closed_form_fault(const Agent& agent, double gamma, const SmallProblem& problem,
                              double step_factor) {
  const Twin twin = agent.twin(step_factor);
  ExpectedUpdate update(agent, problem.model(), gamma);
  std::vector<double> state = update.state_at(problem.theta), change(state.size());
  std::vector<double> theta = problem.theta, auxiliary(theta.size());
  if (twin.auxiliary == Auxiliary::online) auxiliary = theta;
  for (int boundary = 1; boundary <= twin_boundaries; ++boundary) {
    update.change(state, change);
    for (std::size_t i = 0; i < state.size(); ++i) state[i] += step_factor * change[i];
    const std::vector<double> before = theta, expected = update.reported(state);
    for (const auto& [pair, next, reward] : problem.samples) {
      const double value = std::clamp(problem.features.value(next, before), -twin.clip, twin.clip);
      TwinState x{theta[pair], auxiliary[pair]};
      twin.advance(x, problem.masses[pair], problem.masses[pair] * (reward + gamma * value));
      theta[pair] = x.target, auxiliary[pair] = x.auxiliary;
      const double moved = expected[pair] - problem.theta[pair];
      if (std::abs(x.target - expected[pair]) <= twin_tolerance * std::abs(moved) + weight_rounding)
        continue;
      return fmt::format(
          "its `twin` is not the expectation of its `update`: on a small model, by boundary {} the "
          "update moves a weight by {:.9g} and the twin by {:.9g}",
          boundary, moved, x.target - problem.theta[pair]);
    }
  }
  return "";
}

}  // namespace

std::string check_update(const Agent& agent, double gamma) {
  const SmallProblem problem;
  ExpectedUpdate update(agent, problem.model(), gamma);
  const std::vector<double> state = update.state_at(problem.theta);
  std::vector<double> first(state.size()), second(state.size());
  update.change(state, first);
  update.change(state, second);
  if (!std::all_of(first.begin(), first.end(), [](double x) { return std::isfinite(x); })) {
    throw InputError("type",
                     "its `update` gives a step that is not finite, on a small model whose rewards "
                     "and weights are about 1; after termination, all next Q-values are 0");
  }
  if (first != second) {
    throw InputError("type",
                     "its `update` gives other moves when it is called again; take all chance from "
                     "`t.random`, and keep all that changes in a weight vector");
  }
  if (!agent.twin().advance) return "";
  constexpr double decayed_step_factor = 0.3;
  const std::string fault = closed_form_fault(agent, gamma, problem, 1);
  return fault.empty() && agent.common().decay
             ? closed_form_fault(agent, gamma, problem, decayed_step_factor)
             : fault;
}

}  // namespace qtarget::detail
