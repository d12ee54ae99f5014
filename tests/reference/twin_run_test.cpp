#include "reference/twin_run.hpp"

#include "qtarget/agents/dlql.hpp"
#include "qtarget/agents/geometric.hpp"
#include "qtarget/agents/polyak.hpp"
#include "qtarget/agents/pqvi.hpp"
#include "qtarget/agents/two_line.hpp"
#include "qtarget/detail/schedule.hpp"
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

/// Problems for each way of advancing. Some pairs are never sampled, and the max reads their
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

/// The number of calls in which a run gets to its end, each allowed one pass over the model.
Count passes_to_finish(const Projection& projection, const Agent& agent, Count length) {
  TwinRun run(projection, agent, length, 1);
  Count calls = 1;
  while (!run.advance(length, projection.backup_cost())) ++calls;
  return calls;
}

}  // namespace

TEST_CASE("standing policies, leaps and early stops all equal the literal recursion") {
  const std::string kind = GENERATE("few features", "tabular", "aggregated");
  const Projection projection = problem(kind);
  for (const Agent& agent : agents()) {
    for (const Count length : {10, 6000}) {
      CAPTURE(kind, agent.type(), length);
      TwinRun run(projection, agent, length, 1);
      run.advance(length, infinity);
      CHECK(gap(run.reported(), literal(projection, agent, length)) < 5e-12);
    }
  }
}

TEST_CASE("leaps stay exact among the ties of a symmetric grid") {
  const Projection projection(slippery_grid(5, GENERATE(0.0, -1.0)), 0.95,
                              aggregated_features(25, 4, 1), std::vector<double>(100, 0.01));
  const Count length = GENERATE(3000, 20'000);
  TwinRun run(projection, Dlql{0.1}, length, 1);
  run.advance(length, infinity);
  CHECK(gap(run.reported(), literal(projection, Dlql{0.1}, length)) < 5e-12);
}

TEST_CASE("a twin's path is the same to the bit, however it is cut up and restored") {
  const std::string kind = GENERATE("few features", "tabular");
  const Projection projection = problem(kind);
  constexpr Count length = 5000;
  for (const Agent& agent : agents()) {
    CAPTURE(kind, agent.type());
    TwinRun whole(projection, agent, length, 1);
    auto cut = std::make_unique<TwinRun>(projection, agent, length, 1);
    Random random(1);
    for (const Count stop : {Count{777}, Count{4000}, length}) {
      whole.advance(stop, infinity);
      while (cut->boundaries() < stop) {
        cut->advance(std::min(stop, cut->boundaries() + 1 + random.below(200)), 2e4);
        Archive saving;
        cut->archive(saving);
        const std::string bytes = saving.finish();
        Archive restoring(bytes);
        cut = std::make_unique<TwinRun>(projection, agent, length, 1);
        cut->archive(restoring);
        REQUIRE(restoring.unread().bytes.empty());
      }
      CHECK(gap(cut->reported(), whole.reported()) == 0);
      CHECK(gap(cut->auxiliary(), whole.auxiliary()) == 0);
    }
  }
}

TEST_CASE("a slow twin needs far fewer passes over the model than it has boundaries") {
  CHECK(passes_to_finish(problem("few features"), Dlql{1e-4}, 100'000) < 5000);
  CHECK(passes_to_finish(problem("tabular"), Dlql{1e-3}, 1'000'000) < 1000);
}

TEST_CASE("a twin stops at its limit, also where that is 0") {
  constexpr Count endless = Count{1} << 50;
  CHECK(passes_to_finish(theta_to_two_theta(0.4), Dlql{0.5}, endless) < 5000);
  for (const std::string kind : {"few features", "tabular", "aggregated"}) {
    CHECK(passes_to_finish(problem(kind), Pqvi{}, endless) < 500);
  }
}

TEST_CASE("a twin that swings between two points is not at a limit") {
  const Projection projection = theta_to_two_theta(0);
  const Count length = GENERATE(10'000, 10'001);
  TwinRun run(projection, Dlql{2}, length, 1);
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
