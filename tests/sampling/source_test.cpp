#include <cmath>
#include <functional>
#include <map>

#include "problem/problem.hpp"
#include "qtarget/envs/garnet.hpp"
#include "qtarget/features.hpp"
#include "support/catch.hpp"
#include "support/simulators.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::test;

namespace {

Problem problem_of(std::shared_ptr<const Environment> environment, Sampling sampling,
                   Features features = {}) {
  return Problem({std::move(environment), {}, {0.9, std::move(features), std::move(sampling)}});
}

/// Values that depend on the features alone.
void fixed_values(const FeatureTable& table, Index row, std::span<double> q) {
  for (double& value : q) {
    value = 0;
    table.for_each(row++, [&](Index feature, double x) { value += x * (feature % 3); });
  }
}

using ActionValues = std::function<void(const FeatureTable&, Index row, std::span<double> q)>;
using Visit = std::function<void(std::size_t source, const FeatureTable&, const Sample&)>;

/// Draws one block from each source, side by side, as an agent with these values would.
void draw(const Sampler& sampler, std::span<Source* const> sources, Count count,
          const ActionValues& values, const Visit& visit) {
  if (!sampler.online()) {
    std::vector<Block> blocks(sources.size());
    sampler.draw(sources, count, blocks);
    for (std::size_t s = 0; s < sources.size(); ++s) {
      if (std::ssize(blocks[s].samples) != count) FAIL("a block of a wrong size");
      for (const Sample& sample : blocks[s].samples) visit(s, *blocks[s].features, sample);
    }
    return;
  }
  const auto online = sampler.step_online(sources);
  const auto seeds = std::span(online->seeds).first(sources.size());
  for (Count k = 0; k < count; ++k) {
    for (const auto& seed : seeds) {
      values(*seed.features, seed.row,
             {seed.buffer, static_cast<std::size_t>(seed.features->actions())});
    }
    online->step();
    for (std::size_t s = 0; s < seeds.size(); ++s) visit(s, *seeds[s].features, seeds[s].sample);
  }
}

std::vector<Sample> take(const Sampler& sampler, Source& source, Count count,
                         const ActionValues& values = {}) {
  std::vector<Sample> all;
  while (std::ssize(all) < count) {
    draw(sampler, std::array{&source}, std::min(sampler.block_limit(), count - std::ssize(all)),
         values,
         [&](std::size_t, const FeatureTable&, const Sample& sample) { all.push_back(sample); });
  }
  return all;
}

std::vector<Sample> take(const Problem& problem, Count count, const ActionValues& values = {}) {
  const auto sampler = problem.sampler();
  return take(*sampler, *sampler->open(0, 0), count, values);
}

/// All that an agent could see of the last source's next samples, in blocks of at most `longest`.
std::vector<double> seen(const Sampler& sampler, const std::vector<Source*>& sources, Count count,
                         Index longest) {
  std::vector<double> numbers;
  const auto note = [&](Index feature, double value) { numbers.push_back(feature + value); };
  for (Random cuts(longest); count > 0;) {
    const Count length = std::min<Count>(count, 1 + cuts.below(longest));
    draw(sampler, sources, length, fixed_values,
         [&](std::size_t s, const FeatureTable& features, const Sample& sample) {
           if (s + 1 < sources.size()) return;
           features.for_each(sample.pair, note);
           for (Index a = 0; a < features.actions(); ++a) features.for_each(sample.next + a, note);
           numbers.push_back(sample.reward);
         });
    count -= length;
  }
  return numbers;
}

Table lopsided_policy() {
  return Table::from_rows({{0, 0, 1}, {1, 0, 0.3}, {1, 1, 0.7}, {2, 0, 0.1}, {2, 1, 0.9}});
}

std::vector<Problem> every_kind() {
  const Behaviour limited{.time_limit = 7};
  const Behaviour greedy{
      .policy = "epsilon_greedy", .time_limit = 9, .epsilon = 0.8, .epsilon_decay = 50};
  const std::vector<Sampling> episodes{Trajectory{limited}, Trajectory{greedy}, Replay{37, limited},
                                       Replay{37, greedy}, Dataset{.size = 60}};
  std::vector<Problem> all;
  for (const auto& finite : {triangle(), std::shared_ptr<const Environment>(
                                             std::make_shared<WithoutModel>(triangle()))}) {
    all.push_back(problem_of(finite, Iid{}));
    all.push_back(problem_of(finite, Trajectory{{.policy_table = lopsided_policy()}}));
    all.push_back(problem_of(finite, Replay{5, {.policy_table = lopsided_policy()}}));
    for (const Sampling& sampling : episodes) all.push_back(problem_of(finite, sampling));
  }
  for (const Sampling& sampling : episodes) {
    all.push_back(problem_of(std::make_shared<Line>(), sampling, Tiles{}));
    all.push_back(problem_of(std::make_shared<Line>(), sampling, Fourier{.order = 9}));
  }
  // Its alias table is large enough to be prefetched.
  all.push_back(problem_of(std::make_shared<Garnet>(Garnet::Options{.states = 5000}), Iid{}));
  return all;
}

/// The largest |z| of the count of any outcome, whose chance is d(pair)·p(outcome).
double worst_z(const std::vector<Sample>& samples, const Model& model, std::span<const double> d) {
  std::map<std::tuple<Index, Index, double>, double> counts;
  for (const Sample& s : samples) ++counts[{s.pair, s.next, s.reward}];
  const auto n = static_cast<double>(samples.size());
  double worst = 0, explained = 0;
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    if (d[pair] == 0) continue;
    for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
      const double p = d[pair] * model.probability(k);
      const double count = counts[{pair, model.next(k) * model.actions(), model.reward(k)}];
      worst = std::max(worst, std::abs(count - n * p) / std::sqrt(n * p * (1 - p)));
      explained += count;
    }
  }
  return explained == n ? worst : infinity;
}

/// A simulator of two states, or of one real, whose every step is the given one.
struct Scripted : Environment {
  Scripted(Index states, Step only) : Environment({states, 1, {0}, {1}}), result(std::move(only)) {}
  State reset(Random&) const override { return spaces().states > 0 ? State(0) : State{0.0}; }
  Step step(const State&, Index, Random&) const override { return result; }
  Step result;
};

}  // namespace

TEST_CASE(
    "a stream is the same however it is cut into blocks or interleaved, and differs between "
    "seeds") {
  for (const Problem& problem : every_kind()) {
    const auto sampler = problem.sampler();
    const auto stream = [&](Count seed, Count index, Index longest) {
      return seen(*sampler, {sampler->open(seed, index).get()}, 1500, longest);
    };
    const auto whole = stream(0, 0, 1 << 30);
    CHECK((whole == stream(0, 0, 1)));
    CHECK((whole == stream(0, 0, 100)));
    const auto other = sampler->open(0, 1), third = sampler->open(5, 0);
    CHECK((whole ==
           seen(*sampler, {other.get(), third.get(), sampler->open(0, 0).get()}, 1500, 100)));
    CHECK((whole != stream(0, 1, 100)));
    CHECK((whole != stream(1, 0, 100)));
  }
}

TEST_CASE("a restored source goes on as the one that was saved") {
  for (const Problem& problem : every_kind()) {
    const auto sampler = problem.sampler();
    REQUIRE(sampler->resumable());
    for (const Count before : {0, 10, 63}) {
      const auto original = sampler->open(1, 2), copy = sampler->open(1, 2);
      seen(*sampler, {original.get()}, before, 50);
      Archive saving;
      original->archive(saving);
      const std::string bytes = saving.finish();
      Archive restoring(bytes);
      copy->archive(restoring);
      CHECK(restoring.unread().bytes.empty());
      CHECK((seen(*sampler, {copy.get()}, 100, 3) == seen(*sampler, {original.get()}, 100, 50)));
      const double expected = original->take_episode_return(), got = copy->take_episode_return();
      CHECK((got == expected || (std::isnan(got) && std::isnan(expected))));
    }
  }
}

TEST_CASE("i.i.d. samples follow d and the model, whether it is sampled or simulated") {
  const Iid iid{Table::from_rows({{0, 0, 0.5}, {1, 1, 0.01}, {2, 0, 0.19}, {2, 1, 0.3}})};
  const std::vector<double> d{0.5, 0, 0, 0.01, 0.19, 0.3};
  const auto model = triangle()->model();
  CHECK(worst_z(take(problem_of(triangle(), iid), 100'000), *model, d) < 4);
  const auto secret = std::make_shared<WithoutModel>(triangle());
  CHECK(worst_z(take(problem_of(secret, iid), 100'000), *model, d) < 4);
}

TEST_CASE("the whole model weighs each outcome by d·p") {
  const Problem problem = problem_of(triangle(), Iid{});
  const WholeModel whole(*problem.model, *problem.features,
                         std::vector{0.0, 0.25, 0.0, 0.0, 0.0, 0.75});
  REQUIRE(whole.samples.size() == 6);
  CHECK(whole.weights[0] == near(0.25 * 0.6));
  CHECK(whole.samples[0].next == 2 * 2);
  CHECK(whole.weights[5] == near(0.75 * 0.15));
  CHECK(whole.samples[5].next == 3 * 2);
}

TEST_CASE("trajectories and replay follow the twin's stationary distribution") {
  const Behaviour behaviour =
      GENERATE(Behaviour{}, Behaviour{.time_limit = 2},
               Behaviour{.policy_table = lopsided_policy(), .time_limit = 5});
  const Problem exact = problem_of(triangle(), Trajectory{behaviour});
  const auto z = [&](const Problem& problem) {
    return worst_z(take(problem, 60'000), *exact.model, exact.projection->distribution());
  };
  CHECK_FALSE(exact.independent);
  CHECK(z(exact) < 5);
  CHECK(z(problem_of(std::make_shared<WithoutModel>(triangle()), Trajectory{behaviour})) < 5);
  CHECK(z(problem_of(triangle(), Replay{50, behaviour})) < 5 * std::sqrt(2));  // Drawn twice over.
}

TEST_CASE("a time limit restarts an episode, and its last step still bootstraps") {
  const auto rows = [](Index s, Index) { return std::vector<Outcome>{{(s + 1) % 5, 1, 1.0 + s}}; };
  std::shared_ptr<const Environment> ring =
      std::make_shared<FiniteEnvironment>(Model(5, 1, rows, {1, 0, 0, 0, 0}));
  if (GENERATE(false, true)) ring = std::make_shared<WithoutModel>(ring);
  const Problem problem = problem_of(ring, Trajectory{{.time_limit = 3}});
  const auto sampler = problem.sampler();
  const auto source = sampler->open(0, 0);
  const auto samples = take(*sampler, *source, 8);
  for (Index k = 0; k < 8; ++k) {
    CHECK(samples[k].pair == k % 3);
    CHECK(samples[k].next == k % 3 + 1);
  }
  CHECK(source->take_episode_return() == 1 + 2 + 3);
  CHECK(std::isnan(source->take_episode_return()));
}

TEST_CASE("a simulator's truncation bootstraps, and its termination does not") {
  const auto after = [](const Step& step) {
    return take(problem_of(std::make_shared<Scripted>(2, step), Trajectory{}), 2)[1];
  };
  CHECK(after({.next = 1}).pair == 1);
  CHECK(after({.next = 1, .truncated = true}).pair == 0);
  CHECK(after({.next = 1, .truncated = true}).next == 1);
  CHECK(after({.next = -7, .terminated = true}).next == 2);
}

TEST_CASE("ε-greedy explores at its decaying rate, and breaks ties evenly") {
  const auto rows = [](Index, Index) { return std::vector<Outcome>{{}}; };
  const auto bandit = std::make_shared<FiniteEnvironment>(Model(1, 4, rows));
  const Behaviour behaviour{
      .policy = "epsilon_greedy", .epsilon = 0.9, .epsilon_decay = 5000, .epsilon_final = 0.1};
  const auto values = [](const FeatureTable&, Index, std::span<double> q) {
    q[0] = unknown, q[1] = 2, q[2] = 1, q[3] = 2;
  };
  const Problem problem = problem_of(bandit, Trajectory{behaviour});
  CHECK(problem.sampler()->online());
  constexpr double steps = 40'000;
  std::vector<double> share(4);
  for (const Sample& sample : take(problem, 40'000, values)) share[sample.pair] += 1 / steps;
  const double epsilon = 0.1 + 0.8 * 5000 / steps * std::log(1 + steps / 5000);  // Its mean.
  for (const Index poor : {0, 2}) CHECK(share[poor] == near(epsilon / 4, 0.005));
  for (const Index best : {1, 3}) CHECK(share[best] == near(0.5 - epsilon / 4, 0.01));
}

TEST_CASE("replay draws evenly from the latest steps, and each run has its own hidden state") {
  const Problem problem = problem_of(std::make_shared<Counter>(), Replay{.capacity = 4});
  CHECK_FALSE(problem.sampler()->resumable());
  for (int run = 0; run < 2; ++run) {
    std::map<double, double> ages;
    double step = 0;
    for (const Sample& sample : take(problem, 8000)) ++ages[++step - sample.reward];
    REQUIRE(ages.size() == 4);
    for (const double age : {0, 1, 2, 3}) CHECK(ages[age] == near(2000, 160));
  }
}

TEST_CASE("a trajectory encodes a state about once") {
  struct Counting : FeatureMap {
    Index size() const override { return 2; }
    void encode(const State&, Encoding& phi) const override {
      ++calls;
      phi.add_per_action(1, 0, 1);
    }
    mutable int calls = 0;
  };
  const auto map = std::make_shared<Counting>();
  Problem problem =
      problem_of(std::make_shared<Line>(), Trajectory{{.policy = "epsilon_greedy"}}, Polynomial{});
  problem.feature_map = map;
  take(problem, 5000, fixed_values);
  CHECK(map->calls == near(5000, 100));
}

TEST_CASE("a collected dataset is the same for every run, and is its own empirical model") {
  const Problem problem = problem_of(triangle(), Dataset{.size = 200});
  const Projection& twin = *problem.projection;
  CHECK(problem.independent);
  for (const double share : twin.distribution())
    CHECK(200 * share == near(std::round(200 * share)));
  const auto sampler = problem.sampler();
  for (const Count seed : {0, 1}) {
    CHECK(worst_z(take(*sampler, *sampler->open(seed, 0), 50'000), twin.model(),
                  twin.distribution()) < 4);
  }
  const Problem other = problem_of(triangle(), Dataset{.size = 200, .seed = 1});
  CHECK(worst_z(take(other, 50'000), twin.model(), twin.distribution()) > 4);
}

TEST_CASE("a simulator that returns nonsense is refused, with the step that did") {
  const auto run = [](Index states, const Step& step) {
    take(problem_of(std::make_shared<Scripted>(states, step), Trajectory{}, Polynomial{}), 5);
  };
  CHECK_THROWS_WITH(run(2, {2}),
                    contains("state 0 with action 0 gave the state 2, but states run"));
  CHECK_THROWS_WITH(run(2, {-1}), contains("from 0 to 1"));
  CHECK_THROWS_WITH(run(2, {State{1.0}}), contains("a vector"));
  CHECK_THROWS_WITH(run(2, {1, unknown}), contains("the reward nan"));
  CHECK_THROWS_WITH(run(0, {1}), contains("an index"));
  CHECK_THROWS_WITH(run(0, {State{infinity}}), contains("(inf), which is not finite"));
  CHECK_THROWS_WITH(run(0, {State{0.5, 0.5}}), contains("2 coordinates"));
}
