#include "mdp/exact_values.hpp"

#include <algorithm>

#include "mdp/stationary.hpp"
#include "qtarget/error.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;

namespace {

Outcome end(double reward, double probability = 1) { return {0, probability, reward, true}; }

std::vector<double> uniform_policy(const Model& model) {
  return std::vector<double>(model.pairs(), 1.0 / model.actions());
}

std::vector<double> start_at(Index state, Index states) {
  std::vector<double> start(states);
  start[state] = 1;
  return start;
}

double bellman_residual(const Model& model, double gamma, const std::vector<double>& q) {
  std::vector<double> values(model.states() + 1);
  for (Index s = 0; s < model.states(); ++s) {
    values[s] =
        *std::max_element(&q[s * model.actions()], &q[s * model.actions()] + model.actions());
  }
  double residual = 0;
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    const double target = model.expected_reward(pair) + gamma * model.expected_next(pair, values);
    residual = std::max(residual, std::abs(target - q[pair]));
  }
  return residual / largest_magnitude(q);
}

/// A walk on a line that stays at the walls, with one action.
Model line(Index states, double rightwards) {
  return {states, 1,
          [&](Index s, Index) {
            return std::vector<Outcome>{{std::min(s + 1, states - 1), rightwards},
                                        {std::max(s - 1, 0), 1 - rightwards}};
          },
          start_at(0, states)};
}

/// The distribution after 2⁵⁰ lazy steps, by squaring the chain of (state, episode's age).
Vector long_average(const Model& model, const std::vector<double>& policy, Index limit) {
  const Index states = model.states();
  const Index size = states * std::max(limit, 1);
  Matrix step = Matrix::Identity(size, size);  // Lazy, which keeps the limit and ends the periods.
  for (Index from = 0; from < size; ++from) {
    const Index age = limit > 0 ? from / states + 1 : 0;
    for (Index a = 0; a < model.actions(); ++a) {
      const Index pair = from % states * model.actions() + a;
      for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
        const double p = policy[pair] * model.probability(k);
        if (model.terminates(k) || (limit > 0 && age == limit)) {
          for (Index s = 0; s < states; ++s) step(s, from) += p * model.start()[s];
        } else {
          step(age * states + model.next(k), from) += p;
        }
      }
    }
  }
  for (int k = 0; k < 50; ++k) {
    step = product(step, step);
    for (Index from = 0; from < size; ++from) step.col(from) /= step.col(from).sum();
  }
  const Vector ends = product(step.leftCols(states), view_of(model.start()));
  Vector shares = Vector::Zero(model.pairs());
  for (Index at = 0; at < size * model.actions(); ++at) {
    shares[at % model.pairs()] += ends[at / model.actions()] * policy[at % model.pairs()];
  }
  return shares;
}

}  // namespace

TEST_CASE("Q* solves the Bellman equation to rounding, by elimination and by iteration") {
  const Index states = GENERATE(7, 1500);
  const Index branching = GENERATE(1, 4);
  for (const double gamma : {0.0, 0.9, 0.999999, 1.0}) {
    Random random(states + branching);
    const double termination = gamma == 1 ? 0.001 : 0;
    const auto model = random_model(
        {.states = states, .actions = 3, .branching = branching, .termination = termination},
        random);
    CAPTURE(states, branching, gamma);
    CHECK(bellman_residual(*model, gamma, optimal_q(*model, gamma).value()) < 2e-14);
  }
}

TEST_CASE("a value keeps its digits as gamma nears 1") {
  const double gamma = 1 - 0x1p-40;
  const auto model = model_of(1, {{{1, 1, 3}}, {{0, 1, 1}}});
  CHECK(optimal_q(*model, gamma).value()[0] ==
        Approx((3 + gamma) / ((1 - gamma) * (1 + gamma))).epsilon(1e-14));
}

TEST_CASE("news of a far goal crosses a long corridor") {
  constexpr Index states = 20'000;
  const Model corridor(states, 2, [](Index s, Index a) {
    if (a == 1 && s == states - 1) return std::vector{end(-1)};
    return std::vector<Outcome>{{a == 1 ? s + 1 : std::max(s - 1, 0), 1, -1}};
  });
  CHECK(optimal_q(corridor, 1).value()[1] == -states);
  CHECK(optimal_q(corridor, 0.9999).value()[1] ==
        Approx(-(1 - std::pow(0.9999, states)) / 0.0001).epsilon(1e-11));
}

TEST_CASE("with gamma 1, an endless policy loses, idles or makes Q* unbounded") {
  const auto loop_or_leave = [](double loop, double leave) {
    return optimal_q(*model_of(2, {{{0, 1, loop}}, {end(leave)}}), 1);
  };
  CHECK(loop_or_leave(-1, -5) == std::vector<double>{-6, -5});
  CHECK(loop_or_leave(0, 2) == std::vector<double>{2, 2});
  CHECK(loop_or_leave(0, -5) == std::vector<double>{0, -5});
  CHECK_FALSE(loop_or_leave(1e-6, 3));

  const auto cycle = [](double there, double back) {
    return optimal_q(*model_of(2, {{{1, 1, there}}, {end(0)}, {{0, 1, back}}, {end(0)}}), 1);
  };
  CHECK(cycle(2, -3) == std::vector<double>{2, 0, -1, 0});
  CHECK(cycle(0.1 + 0.2, -0.3).value()[0] == near(0.3));
  CHECK_FALSE(cycle(3, -2));
}

TEST_CASE("gamma 1 is refused where a state cannot terminate") {
  CHECK_NOTHROW(require_termination(*model_of(2, {{{0}}, {{1}}, {{0}}, {end(0, 1e-9), {1}}})));
  CHECK_THROWS_WITH(require_termination(*model_of(1, {{end(0, 0.5), {1, 0.5}}, {{2}}, {{1}}})),
                    contains("gamma") && contains("state 1"));
}

TEST_CASE("a policy's value solves its linear system") {
  const Index states = GENERATE(6, 120);
  const double gamma = GENERATE(0.95, 1.0);
  const Projection problem = random_projection({.states = states, .termination = 0.02}, 3);
  const DenseProblem dense(problem);
  Policy policy(states);
  Matrix system = Matrix::Identity(states, states);
  Matrix rewards(states, 1);
  for (Index s = 0; s < states; ++s) {
    policy[s] = s % 2;
    system.row(s) -= gamma * dense.transitions.row(2 * s + policy[s]);
    rewards(s, 0) = dense.rewards(2 * s + policy[s], 0);
  }
  CHECK(start_value(problem.model(), gamma, policy) ==
        near(solve_linear(system, rewards).value().mean()));
}

TEST_CASE("a policy that never terminates has the value of what it earns for ever") {
  const auto value = [](double there, double back, Index start = 0) {
    const auto model =
        model_of(1, {{{1, 0.5, 4}, end(2, 0.5)}, {{2, 1, there}}, {{1, 1, back}}, {end(7)}},
                 start_at(start, 4));
    return start_value(*model, 1, Policy(4));
  };
  CHECK(value(0, 0) == 3);
  CHECK(value(-1, 0) == -infinity);
  CHECK(value(-1, 2) == infinity);
  CHECK(std::isnan(value(-1, 1)));
  CHECK(value(-1, -1, 3) == 7);
}

TEST_CASE("the long-run distribution is the Cesàro limit, on any small chain") {
  for (int seed = 0; seed < 150; ++seed) {
    Random random(seed);
    constexpr Index states = 6;
    // Few outcomes make most of these chains periodic or reducible.
    const Model model(
        states, 2,
        [&](Index, Index) {
          const Outcome first{random.below(states), 0.7, 0, random.uniform() < 0.1};
          return std::vector<Outcome>{first, {seed % 2 ? first.next : random.below(states), 0.3}};
        },
        {0.25, 0, 0, 0.75, 0, 0});
    std::vector<double> policy;
    for (Index s = 0; s < states; ++s) {
      const double first = std::clamp(random.uniform(-2, 3), 0.0, 1.0);
      policy.insert(policy.end(), {first, 1 - first});
    }
    for (const Index limit : {0, 1, 4}) {
      const auto shares = stationary_distribution(
          model, policy, limit ? std::optional<Count>(limit) : std::nullopt);
      const Vector expected = long_average(model, policy, limit);
      CAPTURE(seed, limit);
      REQUIRE(gap(view_of(shares), expected) < 1e-13);
      for (Index pair = 0; pair < model.pairs(); ++pair) {
        REQUIRE((shares[pair] == 0) == (expected[pair] < 1e-100));
      }
    }
  }
}

TEST_CASE("rare states keep their digits, even past the range of a double") {
  const Model model = line(3000, 2.0 / 3);
  const auto shares = stationary_distribution(model, uniform_policy(model));
  for (const int k : {0, 1, 100, 800}) {
    CHECK(shares[2999 - k] / std::ldexp(0.5, -k) == near(1, 1e-12));
  }
}

TEST_CASE("a slowly mixing walk and a large random chain both balance") {
  const Model walk = line(50'000, 0.5);
  const auto even = stationary_distribution(walk, uniform_policy(walk));
  CHECK(gap(50'000 * view_of(even), Vector::Ones(50'000)) < 1e-11);

  Random random(1);
  const auto model = random_model({.states = 5000, .termination = GENERATE(0.0, 0.01)}, random);
  const auto shares = stationary_distribution(*model, uniform_policy(*model));
  std::vector<double> inflow(model->states() + 1);
  for (Index pair = 0; pair < model->pairs(); ++pair) {
    for (auto k = model->first(pair); k < model->first(pair + 1); ++k) {
      inflow[model->next(k)] += shares[pair] * model->probability(k);
    }
  }
  double worst = 0;
  for (Index s = 0; s < model->states(); ++s) {
    const double arriving = inflow[s] + inflow.back() / model->states();
    worst = std::max(worst, std::abs(arriving - 2 * shares[2 * s]) / (arriving + 1e-300));
  }
  CHECK(worst < 1e-13);
}

TEST_CASE("a time limit of any length is counted exactly") {
  constexpr Count limit = 3'000'000'000'002;
  const auto ring = model_of(1, {{{1}}, {{2}}, {{3}}, {{1}}}, start_at(0, 4));
  const auto shares = stationary_distribution(*ring, uniform_policy(*ring), limit);
  CHECK(shares[0] * limit == near(1));
  CHECK(shares[1] * limit == near(1e12 + 1, 1e-3));
  CHECK(shares[2] * limit == near(1e12, 1e-3));

  const auto leaky = model_of(1, {{{1}}, {{1, 1 - 0x1p-30}, end(0, 0x1p-30)}}, start_at(0, 2));
  const auto visits = stationary_distribution(*leaky, uniform_policy(*leaky), (1 << 30) + 1);
  CHECK(visits[1] / visits[0] / 0x1p30 == near(1 - std::exp(-1), 1e-9));
}
