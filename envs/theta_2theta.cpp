#include "qtarget/envs/theta_2theta.hpp"

#include "qtarget/feature_map.hpp"

namespace qtarget {
namespace {

Model two_states(double termination) {
  const auto outcomes = [&](Index state, Index) -> std::vector<Outcome> {
    if (state == 0) return {{.next = 1}};
    return {{1, 1 - termination}, {.probability = termination, .terminated = true}};
  };
  return {2, 1, outcomes, {1, 0}};
}

class OneThenTwo : public FeatureMap {
 public:
  Index size() const override { return 1; }
  void encode(const State& state, Encoding& phi) const override {
    phi.add(0, 0, state.index() + 1);
  }
};

}  // namespace

void ThetaTwoTheta::Options::declare(Parameters& parameters) {
  parameters.add("termination", termination, "the chance that the second state ends the episode",
                 Range::between(0, 1));
}

ThetaTwoTheta::ThetaTwoTheta() : ThetaTwoTheta(Options{}) {}

ThetaTwoTheta::ThetaTwoTheta(const Options& options)
    : FiniteEnvironment(two_states(validated(options).termination)) {}

std::shared_ptr<const FeatureMap> ThetaTwoTheta::features() const {
  return std::make_shared<OneThenTwo>();
}

}  // namespace qtarget
