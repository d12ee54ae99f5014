// Small environments of each kind that sampling tells apart.
#pragma once

#include <algorithm>
#include <memory>

#include "qtarget/environment.hpp"

namespace qtarget::test {

/// Three states and two actions, with repeated next states and termination. No two outcomes have
/// the same reward, so a reward names its outcome.
inline std::shared_ptr<const Environment> triangle() {
  const auto rows = [](Index s, Index a) -> std::vector<Outcome> {
    const double reward = 10.0 * (2 * s + a);
    return {{(s + 1 + a) % 3, 0.6, reward + 1},
            {s, 0.25, reward + 2},
            {s, 0.15, reward + 3, s == 2 && a == 1}};
  };
  return std::make_shared<FiniteEnvironment>(Model(3, 2, rows, {0.8, 0.2, 0}));
}

/// Another environment, with its model kept secret.
class WithoutModel : public Environment {
 public:
  explicit WithoutModel(std::shared_ptr<const Environment> inner)
      : Environment(inner->spaces()), inner_(std::move(inner)) {}

  State reset(Random& random) const override { return inner_->reset(random); }
  Step step(const State& state, Index action, Random& random) const override {
    return inner_->step(state, action, random);
  }

 private:
  std::shared_ptr<const Environment> inner_;
};

/// A point on [0, 1] that moves left or right by 1/8, plus noise. It starts at 1/2, pays 1 a step,
/// and terminates at the right end.
class Line : public Environment {
 public:
  explicit Line(double noise = 0.05) : Environment({0, 2, {0}, {1}}), noise_(noise) {}

  State reset(Random&) const override { return State{0.5}; }
  Step step(const State& state, Index action, Random& random) const override {
    const double x = state[0] + (action == 1 ? 0.125 : -0.125) + noise_ * random.uniform(-1, 1);
    return {State{std::clamp(x, 0.0, 1.0)}, -1, x >= 1};
  }

 private:
  double noise_;
};

/// One state, and a hidden count of its steps, which is the reward.
class Counter : public Environment {
 public:
  Counter() : Environment({.states = 1}) {}

  State reset(Random&) const override { return 0; }
  Step step(const State&, Index, Random&) const override { return {0, ++steps_}; }
  std::unique_ptr<Environment> fork() const override { return std::make_unique<Counter>(); }

 private:
  mutable double steps_ = 0;
};

}  // namespace qtarget::test
