#pragma once

#include <qtarget/environment.hpp>
#include <qtarget/parameters.hpp>

/// Walk left (0) or right (1) along five cells. Leaving by the right end pays 1.
class Corridor : public qtarget::Environment {
 public:
  static constexpr std::string_view type = "corridor";
  static constexpr std::string_view about = "five cells, with a reward past the last";

  struct Options {
    double slip = 0.1;
    void declare(qtarget::Parameters& parameters) {
      parameters.add("slip", slip, "the chance of going the other way", {.low = 0, .high = 1});
    }
  };
  explicit Corridor(Options options)
      : Environment({.states = 5, .actions = 2}), options_(options) {}

  qtarget::State reset(qtarget::Random&) const override { return 0; }
  qtarget::Step step(const qtarget::State& state, qtarget::Index action,
                     qtarget::Random& random) const override {
    const bool right = (action == 1) != (random.uniform() < options_.slip);
    const qtarget::Index next = std::max(0, state.index() + (right ? 1 : -1));
    if (next == 5) return {.reward = 1, .terminated = true};
    return {.next = next};
  }

 private:
  Options options_;
};
