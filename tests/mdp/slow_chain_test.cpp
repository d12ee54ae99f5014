// Chains in which a small residual says nothing about the error.
#include <cmath>

#include "mdp/exact_values.hpp"
#include "mdp/stationary.hpp"
#include "reference/fixed_point.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;

namespace {

using Rows = std::vector<std::vector<Outcome>>;

Outcome finish(double reward, double probability = 1) { return {0, probability, reward, true}; }

/// State 0 is a hub, with two arms of `length` states that begin at 1 and at length + 1. A step
/// along an arm falls back to the hub half of the time. So both ends are equally hard to reach, and
/// the chance of reaching either is that of entering its arm. Every action of an arm is the same.
Rows two_arms(Index length, const Rows& hub, Outcome first_end, Outcome second_end) {
  Rows rows = hub;
  for (Index state = 1; state <= 2 * length; ++state) {
    Outcome onward = state == length ? first_end : second_end;
    if (state % length != 0) onward = {state + 1};
    onward.probability = 0.5;
    rows.insert(rows.end(), hub.size(), {{0, 0.5}, onward});
  }
  return rows;
}

std::vector<Outcome> enter_arms(Index length, double first) {
  return {{1, first}, {length + 1, 1 - first}};
}

std::vector<double> from_hub(std::size_t states) {
  std::vector<double> start(states);
  start[0] = 1;
  return start;
}

FixedPoints solve_with(const SharedModel& model, double gamma, const SharedFeatures& features) {
  const std::vector<double> uniform(model->pairs(), 1.0 / model->pairs());
  return find_fixed_points({model, gamma, features, uniform}, 0);
}

}  // namespace

TEST_CASE("a chain that takes exponentially long is worth the chance of its better end") {
  const Index length = GENERATE(10, 45, 300, 3000);
  const Rows rows = two_arms(length, {enter_arms(length, 0.375)}, finish(1), finish(0));
  const auto model = model_of(1, rows, from_hub(rows.size()));
  CAPTURE(length);
  CHECK(optimal_q(*model, 1).value()[0] == Approx(0.375).epsilon(1e-12));
  CHECK(start_value(*model, 1, Policy(rows.size())) == Approx(0.375).epsilon(1e-12));
}

TEST_CASE("the best action is found though it leads by less than a double can hold") {
  const Index length = GENERATE(20, 70, 150, 1200);
  const Rows hub{{finish(0.5)}, enter_arms(length, 0.25), enter_arms(length, 0.75)};
  const auto model = model_of(3, two_arms(length, hub, finish(1), finish(0)));
  const FixedPoints found = solve_with(model, 1, aggregated_features(model->states(), 3, 1));
  CAPTURE(length);
  CHECK(found.status == FixedPointStatus::unique);
  CHECK(found.points.at(0)[2] == Approx(0.75).epsilon(1e-12));
}

TEST_CASE("a tie that no affordable precision can break is not called unique") {
  constexpr Index length = 4500;
  const auto model = model_of(
      2, two_arms(length, {{finish(0.5)}, enter_arms(length, 0.75)}, finish(1), finish(0)));
  const FixedPoints found = solve_with(model, 1, aggregated_features(model->states(), 2, 1));
  CHECK(found.status == FixedPointStatus::found);
  CHECK_FALSE(found.resolved);
}

TEST_CASE("a small lead counts where gamma is within 1e-12 of 1") {
  // Whatever the next state, the second action earns 1 + 2⁻¹⁶ and the first 1.
  const double gamma = 1 - 0x1p-40, better = 1 + 0x1p-16;
  const Index states = GENERATE(5, 3000);
  Random random(1);
  const Model model(states, 2, [&](Index, Index action) {
    std::vector<Outcome> outcomes(4);
    for (Outcome& next : outcomes) next = {random.below(states), 0.25, action == 0 ? 1 : better};
    return outcomes;
  });
  CHECK(optimal_q(model, gamma).value()[1] == Approx(better * 0x1p40).epsilon(1e-10));
}

TEST_CASE("other features solve a slow chain or do not claim to") {
  constexpr Index length = 60, states = 2 * length + 1;
  const auto model =
      model_of(1, two_arms(length, {enter_arms(length, 0.375)}, finish(1), finish(0)));
  const Matrix reversed = Matrix::Identity(states, states).rowwise().reverse();
  const FixedPoints aggregated = solve_with(model, 1, features_of(reversed, 1));
  CHECK(aggregated.status == FixedPointStatus::unique);
  CHECK(aggregated.points.at(0)[states - 1] == Approx(0.375).epsilon(1e-12));
  CHECK(solve_with(model, 1, features_of(2 * reversed, 1)).status == FixedPointStatus::not_found);
}

TEST_CASE("aggregation solved as a decision process satisfies the projected equation") {
  Random random(GENERATE(1, 2, 3));
  const auto model = random_model({.states = 30, .actions = 3, .termination = 0.1}, random);
  auto d = random_distribution(90, random);
  std::fill_n(d.begin(), 9, 0);
  const Vector theta0 = random_matrix(30, 1, random);
  for (const double gamma : {1.0, 1 - 1e-7}) {
    const Projection projection(model, gamma, aggregated_features(30, 3, 3), d, span_of(theta0));
    for (const double ridge : {0.0, 0.01}) {
      const Vector z = find_fixed_points(projection, ridge).points.at(0);
      CHECK(gap(DenseProblem(projection).residual(projection.weights(z)),
                ridge * projection.gram().expand(z)) < 1e-14);
    }
  }
}

TEST_CASE("a penalty in one part of a chain leaves the values of the rest exact") {
  // The first 500 states keep to themselves and earn 1 at each step.
  Random random(2);
  const Model model(1000, 1, [&](Index state, Index) {
    std::vector<Outcome> outcomes(4);
    for (Outcome& next : outcomes) {
      next = {random.below(state < 500 ? 500 : 1000), 0.25, state < 500 ? 1 : -1e18};
    }
    return outcomes;
  });
  const Vector q = view_of(optimal_q(model, 0.875).value());
  CHECK(gap(q.head(500), Vector::Constant(500, 8)) < 1e-13);
}

TEST_CASE("two groups of states that rarely exchange mass share the time by their rates") {
  // Every state of the first group crosses three times as often as one of the second.
  constexpr Index size = 200;
  Random random(3);
  const Model model(2 * size, 1, [&](Index state, Index) {
    const Index own = state / size * size;
    std::vector<Outcome> outcomes{{own + (state + 1) % size, 0.25},
                                  {(state + size) % (2 * size), own == 0 ? 3e-20 : 1e-20}};
    for (int k = 0; k < 3; ++k) outcomes.push_back({own + random.below(size), 0.25});
    return outcomes;
  });
  const auto d = stationary_distribution(model, std::vector<double>(2 * size, 1));
  CHECK(view_of(d).head(size).sum() == Approx(0.25).epsilon(1e-12));
}

TEST_CASE("a slow chain ends in each closed class by the chance of entering its arm") {
  const Index length = GENERATE(200, 1500);
  const Index first = 2 * length + 1, second = first + 1;
  Rows rows = two_arms(length, {enter_arms(length, 0.375)}, {first}, {second});
  rows.insert(rows.end(), {{{first}}, {{second}}});
  const auto model = model_of(1, rows, from_hub(rows.size()));
  const auto d = stationary_distribution(*model, std::vector<double>(rows.size(), 1));
  CHECK(d[first] == Approx(0.375).epsilon(1e-12));
  CHECK(d[second] == Approx(0.625).epsilon(1e-12));
}
