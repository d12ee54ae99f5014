#include "qtarget/envs/boyan.hpp"

#include <fmt/format.h>

#include "core/limits.hpp"
#include "qtarget/error.hpp"
#include "qtarget/feature_map.hpp"

namespace qtarget {
namespace {

/// The number of states from the peak of one feature to the peak of the next.
constexpr Index spacing = 4;

std::vector<Outcome> chain_outcomes(Index state, Index) {
  if (state == 0) return {{.terminated = true}};
  if (state == 1) return {{.reward = -2, .terminated = true}};
  return {{state - 1, 0.5, -3}, {state - 2, 0.5, -3, state == 2}};
}

Model chain(Count states) {
  if (const Count excess = (states - 1) % spacing; excess != 0) {
    throw InputError(
        "states", fmt::format("must be 1 more than a multiple of {}, such as {}, not {}", spacing,
                              states - excess, states));
  }
  detail::require_indexable(static_cast<double>(states), "states", "states");
  constexpr double bytes_per_state = 112;  // With two outcomes, while the model's arrays grow.
  detail::require_memory(bytes_per_state * static_cast<double>(states), "states", "the model");
  std::vector<double> start(states);
  start.back() = 1;
  return {static_cast<Index>(states), 1, chain_outcomes, std::move(start)};
}

class Interpolation : public FeatureMap {
 public:
  explicit Interpolation(Index top) : top_(top) {}

  Index size() const override { return top_ / spacing + 1; }

  void encode(const State& state, Encoding& phi) const override {
    const Index depth = top_ - state.index();
    const double onward = static_cast<double>(depth % spacing) / spacing;
    phi.add(0, depth / spacing, 1 - onward);
    if (onward > 0) phi.add(0, depth / spacing + 1, onward);
  }

 private:
  Index top_;
};

}  // namespace

void Boyan::Options::declare(Parameters& parameters) {
  parameters.add("states", states, "the length of the chain: 1 more than a multiple of 4",
                 Range::at_least(spacing + 1));
}

Boyan::Boyan() : Boyan(Options{}) {}

Boyan::Boyan(const Options& options) : FiniteEnvironment(chain(validated(options).states)) {}

std::shared_ptr<const FeatureMap> Boyan::features() const {
  return std::make_shared<Interpolation>(spaces().states - 1);
}

}  // namespace qtarget
