#include "qtarget/check.hpp"

#include <cmath>
#include <functional>
#include <stdexcept>

#include "check/p_values.hpp"
#include "support/catch.hpp"

using namespace qtarget;
using Status = Finding::Status;

namespace {

constexpr CheckOptions quick{.samples = 60'000};

/// Action 1 moves along a ring with probability 0.7 and earns 1; otherwise it ends the episode.
Model ring(Index states = 3) {
  return {states, 2, [=](Index state, Index action) -> std::vector<Outcome> {
            if (action == 0) return {{state, 0.5, 0}, {state, 0.25, 0}, {state, 0.25, 4}};
            return {{(state + 1) % states, 0.7, 1}, {0, 0.3, -1, true}};
          }};
}

/// The ring, with a change to the steps of one pair: state 2, action 1.
struct Tampered : FiniteEnvironment {
  using Change = std::function<void(Step&, Random&)>;
  explicit Tampered(Change how, Index on = 1)
      : FiniteEnvironment(ring()), change(std::move(how)), changed_action(on) {}

  Step step(const State& state, Index action, Random& random) const override {
    Step step = FiniteEnvironment::step(state, action, random);
    if (state.index() == 2 && action == changed_action) change(step, random);
    return step;
  }

  Change change;
  Index changed_action;
};

/// The ring with its position hidden, as in a wrapped simulator.
struct Hidden : FiniteEnvironment {
  Hidden(bool can_fork, Index stride) : FiniteEnvironment(ring()), forks(can_fork), skip(stride) {}

  State reset(Random& random) const override { return position = FiniteEnvironment::reset(random); }
  Step step(const State&, Index action, Random& random) const override {
    Step step = FiniteEnvironment::step(position, action, random);
    position = step.next = (step.next.index() + skip * action) % 3;
    return step;
  }
  std::unique_ptr<Environment> fork() const override {
    return forks ? std::make_unique<Hidden>(*this) : nullptr;
  }

  bool forks;
  Index skip;
  mutable State position;
};

/// A point in [0, 1] that always steps to `next`.
struct Point : Environment {
  explicit Point(State to) : Environment({.low = {0}, .high = {1}}), next(std::move(to)) {}
  State reset(Random&) const override { return State{0.5}; }
  Step step(const State&, Index, Random&) const override { return {next}; }
  State next;
};

Finding finding(const Environment& world, const std::string& name) {
  for (const Finding& found : check_environment(world, quick).findings) {
    if (found.name == name) return found;
  }
  throw std::logic_error("no finding " + name);
}

void check_fails(const Environment& world, const std::string& name, const std::string& text) {
  const Finding found = finding(world, name);
  CHECK(found.status == Status::failed);
  CHECK_THAT(found.detail, contains(text));
}

}  // namespace

TEST_CASE("a simulator that follows its model passes every test") {
  const CheckReport report = check_environment(FiniteEnvironment(ring()), quick);
  CHECK(report.passed());
  REQUIRE(report.findings.size() == 5);
  for (const Finding& found : report.findings) CHECK(name_of(found.status) == "passed");
}

TEST_CASE("a simulator that disagrees with its model by 0.035 on one pair fails, and it is named") {
  const Tampered world([](Step& step, Random& random) {
    if (random.uniform() < 0.05) step = {0, -1, true};
  });
  const CheckReport report = check_environment(world, quick);
  CHECK(!report.passed());
  REQUIRE(report.worst_pair);
  CHECK(report.worst_pair->state == 2);
  CHECK(report.worst_pair->action == 1);
  CHECK(report.worst_pair->p_value < 1e-6);
  check_fails(world, "transitions", "state 2, action 1");
}

TEST_CASE("one outcome that the model rules out is enough to fail") {
  const Tampered world([](Step& step, Random& random) {
    if (random.uniform() < 0.001) step = {1, 1};
  });
  check_fails(world, "transitions", "state 2, action 1 led to state 1 in");
}

TEST_CASE("rewards are tested outcome by outcome") {
  check_fails(Tampered([](Step& step, Random&) { step.reward *= 1.001; }), "transitions",
              "with reward 1.001, where the model gives 1");
  check_fails(Tampered([](Step& step, Random&) { step.reward = 4 - step.reward; }, 0),
              "transitions", "state 2, action 0 led to state 2 with reward");
  const Tampered rounded([](Step& step, Random&) { step.reward *= 1 + 1e-7; });
  CHECK(finding(rounded, "transitions").status == Status::passed);
}

TEST_CASE("noisy rewards are held to the model's mean, with a warning") {
  const auto noisy = [](double bias) {
    return Tampered([=](Step& step, Random& random) {
      step.reward += bias - 1 - std::log(1 - random.uniform());
    });
  };
  CHECK(finding(noisy(0), "transitions").status == Status::warning);
  CHECK(check_environment(noisy(0), quick).passed());
  check_fails(noisy(0.25), "transitions", "on average");
}

TEST_CASE("resets are held to the model's start distribution") {
  struct Lopsided : FiniteEnvironment {
    Lopsided() : FiniteEnvironment(ring()) {}
    State reset(Random& random) const override { return random.below(4) % 3; }
  };
  check_fails(Lopsided(), "starts", "reset gave state 0");
}

TEST_CASE("a correct simulator fails no more often than the significance allows") {
  const FiniteEnvironment world(ring(20));
  int alarms = 0;
  for (Count seed = 0; seed < 100; ++seed) {
    alarms +=
        !check_environment(world, {.samples = 8000, .seed = seed, .significance = 0.2}).passed();
  }
  CHECK(alarms <= 30);  // 2.5 standard deviations above 20.
  CHECK(alarms >= 1);
}

TEST_CASE("a large model has a random part of its pairs tested, and the report says so") {
  CHECK_THAT(finding(FiniteEnvironment(ring(5000)), "transitions").detail,
             contains("300 of 10000 pairs tested"));
}

TEST_CASE("states out of range, rewards that are not finite and exceptions are findings") {
  check_fails(Tampered([](Step& step, Random&) { step.next = 3; }), "states",
              "state 2, action 1 led to state 3, which is not a number from 0 to 2");
  check_fails(Tampered([](Step& step, Random&) { step.reward = unknown; }), "rewards",
              "state 2, action 1 gave the reward nan");
  check_fails(Tampered([](Step&, Random&) { throw std::runtime_error("jammed"); }), "states",
              "state 2, action 1 threw: jammed");
  check_fails(Point(State{1.5}), "states", "coordinate 0 is 1.5, outside [0, 1]");
  check_fails(Point(State{unknown}), "states", "not finite");
  check_fails(Point({0.5, 0.5}), "states", "earlier states had 1 reals");
  check_fails(Point(0), "states", "declares vectors");
}

TEST_CASE("the state after termination may be anything") {
  const Tampered world([](Step& step, Random&) {
    if (step.terminated) step.next = -1;
  });
  CHECK(check_environment(world, quick).passed());
}

TEST_CASE("a model of another size than its environment is a finding") {
  struct Mismatched : Point {
    Mismatched() : Point(State{0.5}) {}
    std::shared_ptr<const Model> model() const override { return std::make_shared<Model>(ring()); }
  };
  check_fails(Mismatched(), "states", "the model has 3 states and 2 actions");
}

TEST_CASE("without a model the statistical tests are skipped") {
  CHECK(check_environment(Point(State{1.0}), quick).passed());
  CHECK(finding(Point(State{1.0}), "transitions").status == Status::skipped);
}

TEST_CASE("chance from outside the given stream is caught") {
  Random own(9);
  check_fails(Tampered([&](Step& step, Random&) { step.reward = own.uniform(); }), "repeatable",
              "take all chance from `random`");
}

TEST_CASE("hidden state needs a fork, and is then tested along its own episodes") {
  check_fails(Hidden(false, 0), "repeatable", "override `fork`");
  CHECK(check_environment(Hidden(true, 0), quick).passed());
  check_fails(Hidden(true, 1), "transitions", "action 1 led to");
}

TEST_CASE("the binomial p-value is twice the smaller tail") {
  CHECK(detail::binomial_p_value(9, 10, 0.5) == near(2 * 11 / 1024.0));
  CHECK(detail::binomial_p_value(1, 10, 0.5) == near(2 * 11 / 1024.0));
  CHECK(detail::binomial_p_value(0, 20, 0.25) == near(2 * std::pow(0.75, 20)));
  CHECK(detail::binomial_p_value(1, 100, 1e-9) == near(2e-7, 1e-13));
  CHECK(detail::binomial_p_value(5, 10, 0.5) == 1);
  CHECK(detail::binomial_p_value(1, 10, 0) == 0);
  CHECK(detail::binomial_p_value(9, 10, 1) == 0);
  CHECK(detail::binomial_p_value(10, 10, 1 + 1e-15) == 1);
}

TEST_CASE("the p-value of a mean inverts the empirical Bernstein bound") {
  const double log_term = std::log(4 / 0.01);
  const double bound = std::sqrt(2 * 0.3 * log_term / 500) + 7 * 2 * log_term / (3 * 499);
  CHECK(detail::mean_p_value(-bound, 0.3, 2, 500) == near(0.01));
}
