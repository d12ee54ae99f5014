#include "reference/twin_run.hpp"

#include <map>

#include "qtarget/agents/dlql.hpp"
#include "qtarget/agents/geometric.hpp"
#include "qtarget/agents/polyak.hpp"
#include "qtarget/agents/pqvi.hpp"
#include "qtarget/agents/two_line.hpp"
#include "qtarget/detail/schedule.hpp"
#include "reference/twin_response.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;

namespace {

/// One pass over the model and one call of the twin for each boundary, with no shortcut.
Vector literal(const Projection& projection, const Agent& agent, Count boundaries) {
  const Schedule schedule(agent.common(), agent.clock());
  auto stage = schedule.first();
  Twin twin = agent.twin(stage.factor);
  Vector target = projection.start();
  Vector auxiliary = (twin.auxiliary == Auxiliary::online ? 1.0 : 0.0) * target;
  Vector sum = 0 * target;
  const Count tail = tail_boundaries(agent.common().tail, boundaries);
  const double* gram = projection.gram().eigenvalues().data();
  for (Count k = 0; k < boundaries; ++k) {
    if (k == stage.end_boundary) twin = agent.twin((stage = schedule.after(stage)).factor);
    const Vector backup = projection.backup(target);
    for (Index i = 0; i < projection.rank(); ++i) {
      TwinState x{target.data()[i], auxiliary.data()[i]};
      twin.advance(x, gram[i], backup.data()[i]);
      target.data()[i] = x.target;
      auxiliary.data()[i] = x.auxiliary;
    }
    if (k >= boundaries - tail) sum += target;
  }
  return tail > 0 ? Vector(sum / static_cast<double>(tail)) : target;
}

/// Problems with three kinds of features. Some pairs are never sampled, and the max reads their
/// weights.
Projection problem(const std::string& kind) {
  Random random(3);
  const Index states = kind == "few features" ? 150 : 24;
  const auto model = random_model({.states = states, .actions = 3, .termination = 0.05}, random);
  SharedFeatures features = aggregated_features(states, 3, kind == "aggregated" ? 2 : 1);
  auto d = random_distribution(3 * states, random);
  if (kind == "few features") {
    Matrix phi = 0.5 * random_matrix(3 * states, 5, random);
    phi.col(4).tail(3 * states - 9).setZero();
    features = features_of(phi, 3);
  }
  if (kind != "tabular") std::fill_n(d.begin(), 9, 0);
  const Vector theta0 = (kind == "tabular" ? 0 : 1) * random_matrix(features->size(), 1, random);
  return {model, 0.9, features, d, span_of(theta0)};
}

std::vector<Agent> agents() {
  return {Dlql{0.01}, Polyak{0.02, 0.01}, TwoLine{0.05, 0.9, 0.5, 0.1},
          Agent(Geometric{0.01, 0.5}, {.decay = 20'000, .decay_power = 0.7, .tail = 0.3}),
          Agent(Pqvi{}, {.tail = 1})};
}

/// Only the first state is sampled, with φ = 1, and it leads to one with φ = 2.
Projection theta_to_two_theta(double gamma) {
  return {model_of(1, {{{1}}, {{1}}}),
          gamma,
          features_of(Eigen::Vector2d(1, 2), 1),
          {1, 0},
          std::vector{1.0}};
}

/// Takes stretches however cheap the literal recursion would be.
constexpr TwinAccuracy stretches{.literal_work = 0};
constexpr TwinAccuracy every_boundary{.tolerance = 0};

Count passes_to_finish(const Projection& projection, const Agent& agent, Count length,
                       TwinAccuracy accuracy = {}) {
  TwinRun run(projection, agent, length, 1, accuracy);
  run.advance(length, infinity);
  return run.passes();
}

double relative_gap(const Vector& found, const Vector& expected) {
  return gap(found, expected) / largest_magnitude(span_of(expected));
}

/// A few states with features of very unequal sizes, sampled very unevenly. Many such problems
/// diverge, and some cycle or have several fixed points.
Projection hostile_problem(Random& random) {
  const Index states = 3 + random.below(4), size = 2 + random.below(3);
  const auto model = random_model({.states = states, .branching = 1}, random);
  Matrix phi = random_matrix(2 * states, size, random) / std::sqrt(size);
  auto d = random_distribution(2 * states, random);
  for (Index pair = 0; pair < 2 * states; ++pair) {
    if (random.below(3) != 0) continue;
    phi.row(pair) *= 3;
    d[pair] /= 100;
  }
  const Vector theta0 = random_matrix(size, 1, random);
  return {model, 0.95, features_of(phi, 2), d, span_of(theta0)};
}

/// An agent of any kind, whose step is `step` times 1/λmax(G).
Agent random_agent(const Projection& projection, double step, Random& random) {
  const double rate = step / projection.gram().largest();
  const AgentOptions decaying{.decay = 3000, .decay_power = 0.6, .tail = 0.25};
  const std::vector<Agent> all{
      Dlql{rate},           Polyak{rate, 0.05},          TwoLine{rate, 0.9, 1, 0.1},
      Geometric{rate, 0.7}, Agent(Dlql{rate}, decaying), Agent(Polyak{rate, 0.2}, decaying)};
  return all[random.below(static_cast<Index>(all.size()))];
}

}  // namespace

TEST_CASE("a cheap twin, or one with a tolerance of 0, is the literal recursion") {
  const std::string kind = GENERATE("few features", "tabular", "aggregated");
  const Projection projection = problem(kind);
  for (const Agent& agent : agents()) {
    for (const Count length : {10, 6000}) {
      CAPTURE(kind, agent.type(), length);
      const Vector expected = literal(projection, agent, length);
      for (const TwinAccuracy accuracy : {TwinAccuracy{}, {.tolerance = 0, .literal_work = 0}}) {
        TwinRun run(projection, agent, length, 1, accuracy);
        run.advance(length, infinity);
        CHECK(gap(run.reported(), expected) < 5e-12);
        CHECK_FALSE(run.extrapolated());
      }
    }
  }
}

TEST_CASE("the response to a quadratic backup is that of the recursion, step by step") {
  const Vector gram = Eigen::Vector4d(0.3, 1e-4, 0.3, 1.1);
  // So long a run on so many eigenvalues leaves room to cache only some of the powers.
  const bool crowded = GENERATE(false, true);
  Vector all = crowded ? Vector(Vector::LinSpaced(30'000, 0.1, 0.2)) : gram;
  all.head(4) = gram;
  for (const Agent& agent : {agents()[0], agents()[1], agents()[2]}) {
    const Recursion recursion(agent.twin(), gram);
    TwinResponse response(Recursion(agent.twin(), all), Count{1} << 50);
    const Index has = recursion.auxiliary() == Auxiliary::none ? 0 : 1;
    Position x{Vector::Ones(4), Vector::Constant(4 * has, 0.5)};
    Vector sum = Vector::Zero(4);
    constexpr int length = 107;
    for (int k = 0; k < length; ++k) {
      const Position change =
          recursion.change(x, Vector::Constant(4, 2 - 0.1 * k + 0.002 * k * (k - 1)));
      x = {x.target + change.target, x.displacement + change.displacement};
      sum.array() += x.target.array() - 1;
    }
    for (Index i = 0; i < 4; ++i) {
      CAPTURE(agent.type(), crowded, i);
      const Eigen::Vector3d found = response.over(length)[response.group_of(i)] *
                                    Eigen::Vector4d(2 - gram[i], 0.5 * has, -0.1, 0.004);
      const Eigen::Vector3d expected(x.target[i] - 1, has ? x.displacement[i] - 0.5 : 0, sum[i]);
      CHECK(relative_gap(found, expected) < 1e-12);
    }
  }
}

TEST_CASE("stretches follow the literal recursion as closely as the tolerance asks") {
  const std::string kind = GENERATE("few features", "tabular", "aggregated");
  const Projection projection = problem(kind);
  constexpr Count length = 30'000;
  for (const Agent& agent : agents()) {
    TwinRun exact(projection, agent, length, 1, every_boundary);
    exact.advance(length, infinity);
    const Vector expected = exact.reported();
    for (const double tolerance : {1e-4, 1e-6, 1e-9}) {
      CAPTURE(kind, agent.type(), tolerance);
      TwinRun run(projection, agent, length, 1, {.tolerance = tolerance, .literal_work = 0});
      run.advance(length, infinity);
      CHECK(relative_gap(run.reported(), expected) < 10 * tolerance);
    }
  }
}

TEST_CASE("every weight of a large table stays accurate") {
  const Projection projection = random_projection({.states = 400, .actions = 4, .features = 0}, 1);
  const Agent agent = Polyak{2, 0.05};
  constexpr Count length = 20'000;
  TwinRun exact(projection, agent, length, 1, every_boundary);
  TwinRun run(projection, agent, length, 1, stretches);
  for (const Count stop : {length / 10, length}) {
    exact.advance(stop, infinity);
    run.advance(stop, infinity);
    CHECK(relative_gap(run.reported(), exact.reported()) < 1e-5);
  }
  CHECK(run.passes() < length / 2);
}

TEST_CASE("stretches stay accurate among the ties of a symmetric grid") {
  const Projection projection(slippery_grid(5, GENERATE(0.0, -1.0)), 0.95,
                              aggregated_features(25, 4, 1), std::vector<double>(100, 0.01));
  const Count length = GENERATE(3000, 20'000);
  TwinRun run(projection, Dlql{0.1}, length, 1, stretches);
  run.advance(length, infinity);
  CHECK(run.extrapolated());
  CHECK(relative_gap(run.reported(), literal(projection, Dlql{0.1}, length)) < 1e-5);
}

TEST_CASE("on random problems, stretches end as the literal recursion does") {
  std::map<Convergence, int> ends;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    Random random(seed);
    const Projection projection = hostile_problem(random);
    // The steps run from small ones to some past the limit of 2/λmax.
    const double step = 2.5 * std::pow(10, random.uniform(-3, 0));
    const Agent agent = random_agent(projection, step, random);
    CAPTURE(seed, agent.type(), step);
    constexpr Count length = 100'000;
    TwinRun exact(projection, agent, length, 1, every_boundary);
    TwinRun run(projection, agent, length, 1, stretches);
    double worst = 0;
    for (Count stop = length / 10; stop <= length; stop += length / 10) {
      exact.advance(stop, infinity);
      run.advance(stop, infinity);
      if (!exact.diverged())
        worst = std::max(worst, relative_gap(run.reported(), exact.reported()));
    }
    CHECK(worst < 1e-3);
    CHECK(run.status() == exact.status());
    CHECK(std::abs(run.boundaries() - exact.boundaries()) <= 1 + exact.boundaries() / 1000);
    ++ends[exact.status()];
  }
  for (const auto end : {Convergence::converged, Convergence::unconverged, Convergence::diverged}) {
    CHECK(ends[end] >= 10);
  }
}

TEST_CASE("stretches follow a twin's distance from its fixed point far below the tolerance") {
  const Projection projection = problem(GENERATE("few features", "tabular"));
  const Vector fixed = find_fixed_points(projection, 0).points.at(0);
  const Agent agent = Polyak{0.02 / projection.gram().largest(), 0.2};
  constexpr Count length = 10'000'000;
  TwinRun exact(projection, agent, length, 1, every_boundary);
  TwinRun run(projection, agent, length, 1, stretches);
  double distance = 1;
  for (Count stop = 2000; distance > 1e-9; stop += 2000) {
    exact.advance(stop, infinity);
    run.advance(stop, infinity);
    distance = (exact.reported() - fixed).norm();
    REQUIRE(std::abs((run.reported() - fixed).norm() / distance - 1) < 0.02);
  }
}

TEST_CASE("stretches do not carry a twin into a fixed point that repels it slowly") {
  // The twin is θ⁺ = (1 + α(2γ − 1))θ + α, and starts within 10⁻⁹ of its fixed point, which is −5.
  const Projection projection(model_of(1, {{{1, 1, 1}}, {{1}}}), 0.6,
                              features_of(Eigen::Vector2d(1, 2), 1), {1, 0},
                              std::vector{-5 + 1e-9});
  constexpr Count length = 1'000'000'000;
  TwinRun run(projection, Dlql{1e-4}, length, 5, stretches);
  run.advance(length, infinity);
  CHECK(run.status() == Convergence::diverged);
  const double expected = std::log(2.5e12 / 1e-9) / std::log1p(2e-5);
  CHECK(std::abs(static_cast<double>(run.boundaries()) / expected - 1) < 0.01);
}

TEST_CASE("a twin's path is the same to the bit, however it is cut up and restored") {
  const std::string kind = GENERATE("few features", "tabular");
  const Projection projection = problem(kind);
  constexpr Count length = 5000;
  const TwinAccuracy accuracy =
      GENERATE(TwinAccuracy{}, stretches, TwinAccuracy{.literal_work = 1e6});
  for (const Agent& agent : agents()) {
    CAPTURE(kind, agent.type());
    TwinRun whole(projection, agent, length, 1, accuracy);
    auto cut = std::make_unique<TwinRun>(projection, agent, length, 1, accuracy);
    Random random(1);
    for (const Count stop : {Count{777}, Count{4000}, length}) {
      whole.advance(stop, infinity);
      while (cut->boundaries() < stop) {
        cut->advance(std::min(stop, cut->boundaries() + 1 + random.below(200)), 2e4);
        Archive saving;
        cut->archive(saving);
        const std::string bytes = saving.finish();
        Archive restoring(bytes);
        cut = std::make_unique<TwinRun>(projection, agent, length, 1, accuracy);
        cut->archive(restoring);
        REQUIRE(restoring.unread().bytes.empty());
      }
      CHECK(gap(cut->reported(), whole.reported()) == 0);
      CHECK(gap(cut->auxiliary(), whole.auxiliary()) == 0);
    }
  }
}

TEST_CASE("a twin of any agent and any length takes a few thousand passes") {
  const std::string kind = GENERATE("few features", "tabular", "aggregated");
  const Projection projection = problem(kind);
  for (const Agent& agent : agents()) {
    for (const Count length : {Count{1'000'000}, Count{1'000'000'000}}) {
      CAPTURE(kind, agent.type(), length);
      CHECK(passes_to_finish(projection, agent, length, stretches) < 4000);
    }
  }
  CHECK(passes_to_finish(projection, Dlql{1e-7}, Count{1} << 50) < 4000);
}

TEST_CASE("a twin stops at its limit, also where that is 0") {
  constexpr Count endless = Count{1} << 50;
  CHECK(passes_to_finish(theta_to_two_theta(0.4), Dlql{0.5}, endless) < 5000);
  CHECK(passes_to_finish(theta_to_two_theta(0.4), Dlql{1e-6}, endless) < 5000);
  for (const std::string kind : {"few features", "tabular", "aggregated"}) {
    CHECK(passes_to_finish(problem(kind), Pqvi{}, endless) < 500);
  }
}

TEST_CASE("a twin that swings between two points is not at a limit") {
  const Projection projection = theta_to_two_theta(0);
  const Count length = GENERATE(10'000, 10'001);
  TwinRun run(projection, Dlql{2}, length, 1, GENERATE(TwinAccuracy{}, stretches));
  run.advance(length, infinity);
  CHECK(run.reported()[0] == (length % 2 == 0 ? 1 : -1));
  CHECK(run.status() == Convergence::unconverged);
}

TEST_CASE("a twin has diverged at the boundary where its Q-values pass the limit") {
  const Projection projection = theta_to_two_theta(1);
  TwinRun run(projection, Pqvi{}, 1000, 1);
  CHECK(run.advance(1000, infinity));
  CHECK(run.status() == Convergence::diverged);
  CHECK(run.boundaries() == 39);  // The largest Q is 2^(k + 1), and 2^39 < 10¹² < 2^40.
}

TEST_CASE("the tail is a whole number of boundaries, and at least one") {
  CHECK(tail_boundaries(0.07, 100) == 7);
  CHECK(tail_boundaries(0.5, 5) == 3);
  CHECK(tail_boundaries(1e-9, 10) == 1);
  CHECK(tail_boundaries(1, 10) == 10);
}
