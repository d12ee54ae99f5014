// The kernels, against the sampled rules written out with no laziness, lanes or vectors.
#include <functional>

#include "execution/job.hpp"
#include "qtarget/detail/instruction_set.hpp"
#include "qtarget/qtarget.hpp"
#include "sampling/source.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"
#include "training/lanes.hpp"
#include "training/resolve.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using Weights = std::vector<double>;

namespace {

constexpr double discount = 0.9;
constexpr std::array every_layout{Layout::tabular, Layout::sparse, Layout::dense,
                                  Layout::state_sparse, Layout::state_dense};

struct Course {
  testing::SharedFeatures features;
  std::vector<Sample> samples;
  Weights theta0;

  TrainingSetup setup(InstructionSet set = widest_instruction_set()) const {
    return {features->layout(), features->actions(), discount, theta0, set};
  }
};

/// Each action has a copy of the state's features. Sparse ones are 1 unless there are five actions.
/// One state, which the choice of the layout does not look at, breaks that form.
Matrix state_features(Layout layout, Index states, Index actions, Random& random) {
  const Index width = layout == Layout::state_dense ? 7 : 45;
  Matrix phi = Matrix::Zero(states * actions, width * actions);
  for (Index state = 0; state < states; ++state) {
    for (Index k = 0; k < (layout == Layout::state_dense ? width : 5); ++k) {
      const Index j = layout == Layout::state_dense ? k : 9 * k + random.below(9);
      const double value = layout == Layout::state_sparse && actions != 5 ? 1 : random.normal() / 3;
      for (Index a = 0; a < actions; ++a) phi(state * actions + a, a * width + j) = value;
    }
  }
  if (states > 128) phi(1 * actions, phi.cols() - 1) = 0.5;
  return phi;
}

Course random_course(Layout layout, Index actions, std::size_t samples, Index states = 40) {
  Random random(7, static_cast<int>(layout), actions);
  Course course;
  if (layout == Layout::tabular) {
    course.features = testing::aggregated_features(states, actions, 1);
  } else if (layout == Layout::dense) {
    course.features = testing::random_features({states, actions, 11}, random);
  } else if (is_by_state(layout)) {
    course.features =
        testing::features_of(state_features(layout, states, actions, random), actions);
  } else {
    Matrix phi = Matrix::Zero(states * actions, 90);
    for (Index k = 0; k < 3 * phi.rows(); ++k) phi(k / 3, random.below(90)) = random.normal() / 2;
    course.features = testing::features_of(phi, actions);
  }
  REQUIRE(course.features->layout() == layout);
  for (Index j = 0; j < course.features->size(); ++j) course.theta0.push_back(random.normal());
  while (course.samples.size() < samples) {  // The state after the last is termination.
    course.samples.push_back(
        {random.below(states * actions), random.below(states + 1) * actions, random.normal()});
  }
  return course;
}

Weights literally(const Agent& agent, const Course& course) {
  const FeatureTable& phi = *course.features;
  const auto value = [&](const char* name) { return agent.get(name).value_or(0); };
  const double alpha = value("alpha"), lambda = value("lambda"), eta = value("eta");
  const double beta = value("beta"), tau = agent.get("tau").value_or(1);
  const bool two_line = agent.type() == "two_line";
  const Count batch = *agent.common().batch;
  const Clock clock = agent.clock();
  Random periods(3);
  const auto draw = [&] { return clock.lambda ? periods.geometric(*clock.lambda) : clock.period; };

  Weights target = course.theta0, x = two_line ? Weights(target.size()) : target;
  Count left = draw();
  for (std::size_t first = 0; first + batch <= course.samples.size(); first += batch) {
    Weights next = x;
    for (double& w : next) w -= two_line ? eta * (1 - lambda) * w : 0;
    for (const Sample& t : std::span(course.samples).subspan(first, batch)) {
      double best = -infinity;
      for (Index a = 0; a < phi.actions(); ++a) best = std::max(best, phi.dot(t.next + a, target));
      const double y = t.reward + discount * best;
      const double step =
          two_line
              ? eta * (alpha * (y - phi.dot(t.pair, target)) - lambda * alpha * phi.dot(t.pair, x))
              : alpha * (y - phi.dot(t.pair, x));
      phi.for_each(t.pair,
                   [&](Index j, double f) { next[j] += step * f / static_cast<double>(batch); });
    }
    x = next;
    if (--left > 0) continue;
    for (std::size_t j = 0; j < x.size(); ++j) {
      target[j] += two_line ? beta * x[j] : tau * (x[j] - target[j]);
    }
    left = draw();
  }
  return target;
}

std::vector<const Agent*> addresses(const std::vector<Agent>& agents) {
  std::vector<const Agent*> all;
  for (const Agent& agent : agents) all.push_back(&agent);
  return all;
}

Weights reported(const Lanes& lanes, std::size_t lane, const Course& course) {
  Weights theta(course.theta0.size());
  lanes.reported(lane, theta);
  return theta;
}

double gap(const Weights& a, const Weights& b) { return testing::gap(view_of(a), view_of(b)); }

/// Each list can share a vector. They include decay factors of 0, 1, nearly both, and below 0.
std::vector<std::vector<Agent>> families(const AgentOptions& common) {
  std::vector<std::vector<Agent>> all{{Dlql{0.05}, Dlql{0.1}, Dlql{0.01}},
                                      {Periodic{0.05, 7}, Periodic{0.1, 7}},
                                      {Periodic{0.05, 300}},
                                      {Geometric{0.05, 0.8}, Geometric{0.1, 0.8}},
                                      {Polyak{0.1, 0.3}, Polyak{0.1, 1}, Polyak{0.1, 1e-9},
                                       Polyak{0.1, 1 - 1e-9}, Polyak{0.1, 0.004}}};
  for (const Count inner : {1, 5}) {
    all.push_back({TwoLine{0.05, 0.9, 0.5, 0.05, inner}, TwoLine{0.05, 0, 1, 0.5, inner},
                   TwoLine{0.05, 1, 1, 0.001, inner}, TwoLine{0.05, 1 - 1e-9, 1, 0.001, inner},
                   TwoLine{0.02, 0.1, 1.6, 0.3, inner}, TwoLine{0.05, 0.997, 1, 0.002, inner}});
  }
  for (auto& family : all) {
    for (Agent& agent : family) agent.common() = common;
  }
  return all;
}

}  // namespace

TEST_CASE("every kernel follows its rule as written, alone and in lanes") {
  const Layout layout = GENERATE(from_range(every_layout));
  const auto [actions, batch] = GENERATE(
      std::pair<Index, Count>{4, 1}, std::pair<Index, Count>{5, 3}, std::pair<Index, Count>{2, 1});
  const Course course = random_course(layout, actions, 2500, is_by_state(layout) ? 130 : 40);
  REQUIRE(course.features->has_irregular_states() == is_by_state(layout));
  for (const auto& family : families({.batch = batch})) {
    const auto agents = addresses(family);
    std::vector<Weights> expected;
    for (const Agent& agent : family) expected.push_back(literally(agent, course));
    for (int set = 0; set <= static_cast<int>(widest_instruction_set()); ++set) {
      const TrainingSetup setup = course.setup(static_cast<InstructionSet>(set));
      Lanes together(agents, setup, Random(3), 0);
      together.learn({course.features.get(), course.samples});
      for (std::size_t k = 0; k < agents.size(); ++k) {
        CAPTURE(layout, batch, set, family[k].type(), k);
        Lanes alone({&agents[k], 1}, setup, Random(3), 0);
        alone.learn({course.features.get(), course.samples});
        CHECK(gap(reported(alone, 0, course), expected[k]) < 1e-11);
        CHECK(gap(reported(together, k, course), expected[k]) < 1e-11);
      }
    }
  }
}

TEST_CASE("the faster set for dense rows gives the bits of the widest") {
  const Course course = random_course(Layout::dense, 5, 300);
  const InstructionSet widest = widest_instruction_set();
  for (const auto& family : families({.batch = 1})) {
    Lanes wide(addresses(family), course.setup(widest), Random(3), 0);
    Lanes fast(addresses(family), course.setup(fastest_like(widest, Layout::dense)), Random(3), 0);
    wide.learn({course.features.get(), course.samples});
    fast.learn({course.features.get(), course.samples});
    CHECK(reported(fast, 0, course) == reported(wide, 0, course));
  }
}

TEST_CASE("lazy weights are right where few of many are ever written") {
  const Course course = random_course(Layout::tabular, 2, 600, 1500);
  for (const auto& family : families({.batch = 1})) {
    for (const Agent* agent : addresses(family)) {
      Lanes alone({&agent, 1}, course.setup(), Random(3), 0);
      alone.learn({course.features.get(), course.samples});
      CHECK(gap(reported(alone, 0, course), literally(*agent, course)) < 1e-11);
    }
  }
}

TEST_CASE("cutting the samples anywhere, with a save and a restore, changes no bit") {
  const Layout layout = GENERATE(from_range(every_layout));
  const Course course = random_course(layout, 3, 2000);
  auto all = families(
      GENERATE(AgentOptions{.batch = 1}, AgentOptions{.batch = 4, .decay = 50, .tail = 0.5}));
  all.push_back({Agent(Averaged{0.5, 0.9}, {.batch = 150})});
  Random random(11);
  for (const auto& family : all) {
    const auto agents = addresses(family);
    const auto fresh = [&] { return Lanes(agents, course.setup(), Random(3), 60); };
    Lanes whole = fresh(), pieces = fresh();
    whole.learn({course.features.get(), course.samples});
    for (auto rest = std::span(course.samples); !rest.empty();) {
      const std::size_t count = std::min<std::size_t>(rest.size(), 1 + random.below(300));
      pieces.learn({course.features.get(), rest.first(count)});
      rest = rest.subspan(count);
      const std::string saved = archived(pieces);
      pieces = fresh();
      restore(pieces, {saved});
    }
    CAPTURE(layout, family[0].type());
    CHECK(reported(pieces, 0, course) == reported(whole, 0, course));
    CHECK(pieces.counter().samples() == 2000);
  }
}

TEST_CASE("interleaving seeds changes no bit of what each one learns") {
  const Layout layout = GENERATE(from_range(every_layout));
  const Course course = random_course(layout, 3, 1500);
  const auto part = [&](std::size_t seed) {
    return Block{course.features.get(), std::span(course.samples).subspan(500 * seed, 500)};
  };
  for (const auto& family : families({.batch = GENERATE(1, 3), .decay = 80, .tail = 0.4})) {
    const Agent* agent = &family.front();
    std::vector<Lanes> together, apart;
    for (std::size_t seed = 0; seed < 3; ++seed) {
      together.emplace_back(std::span(&agent, 1), course.setup(), Random(seed), 40);
      apart.emplace_back(std::span(&agent, 1), course.setup(), Random(seed), 40).learn(part(seed));
    }
    Lanes::learn(std::array{&together[0], &together[1], &together[2]},
                 std::array{part(0), part(1), part(2)}, 500, nullptr);
    for (std::size_t seed = 0; seed < 3; ++seed) {
      CHECK(reported(together[seed], 0, course) == reported(apart[seed], 0, course));
    }
  }
}

TEST_CASE("periods that are drawn in blocks are those of single draws, across a save too") {
  for (const double lambda : {0.0, 1e-18, 0.1, 0.5, 0.75, 0.9, 0.999}) {
    Random single(4);
    Periods periods({.lambda = lambda}, single);
    int different = 0;
    for (int k = 1; k <= 50'000; ++k) {
      different += periods.next() != single.geometric(lambda) ? 1 : 0;
      if (k % 20'001 == 0) restore(periods, {archived(periods)});
    }
    CHECK(different == 0);
  }
}

TEST_CASE("agents share a vector only where they keep time alike") {
  const Course course = random_course(Layout::tabular, 2, 0);
  std::vector<Agent> agents(11, Dlql{0.1});
  for (const Count period : {5, 5, 6}) agents.emplace_back(Periodic{0.1, period});
  for (Agent& agent : agents) resolve_agent(agent, {}, 80);
  const std::vector<std::vector<std::size_t>> expected{
      {0, 1, 2, 3, 4, 5, 6, 7}, {8, 9, 10}, {11}, {12}, {13}};
  CHECK(group_into_lanes(agents, course.setup()) == expected);
}

TEST_CASE("a name shows the parameters that tell an agent apart") {
  std::vector<Agent> agents{Dlql{0.1},
                            Geometric{0.1, 0.5},
                            Geometric{0.1, 0.9 + 1e-15},
                            Agent(Pqvi{}, {.batch = full_batch}),
                            Agent(Pqvi{}, {.batch = 50}),
                            Agent(Dlql{0.1}, {.name = "mine"}),
                            Agent(Dlql{0.1}, {.name = "mine"})};
  name_agents(agents);
  std::vector<std::string> names;
  for (const Agent& agent : agents) names.push_back(agent.common().name);
  CHECK(names == std::vector<std::string>{"dlql", "geometric lambda=0.5", "geometric lambda=0.9",
                                          "pqvi batch=full", "pqvi batch=50", "mine", "mine #2"});
}

TEST_CASE("period draws follow the geometric law") {
  constexpr double lambda = 0.7, draws = 100'000;
  Periods periods({.lambda = lambda}, Random(5));
  std::vector<double> seen(15);
  for (int k = 0; k < draws; ++k) ++seen[std::min<Count>(periods.next(), 15) - 1];
  double chi_square = 0;
  for (int k = 0; k < 15; ++k) {
    const double expected = draws * std::pow(lambda, k) * (k < 14 ? 1 - lambda : 1);
    chi_square += std::pow(seen[k] - expected, 2) / expected;
  }
  CHECK(chi_square < 36.12);  // The 99.9% point at 14 degrees of freedom.
}
