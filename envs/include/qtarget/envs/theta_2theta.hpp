// The θ → 2θ counterexample (Tsitsiklis and Van Roy, 1996), on which fitted value iteration
// diverges.
#pragma once

#include <memory>
#include <string_view>

#include "qtarget/environment.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget {

/// State 0 leads to state 1, which repeats until it terminates. Every reward is 0, and the own
/// feature gives the states the values θ and 2θ. Under uniform sampling an exact fit multiplies θ
/// by γ(6 − 4·termination)/5, and so diverges where that exceeds 1.
class ThetaTwoTheta : public FiniteEnvironment {
 public:
  static constexpr std::string_view type = "theta_2theta";
  static constexpr std::string_view about = "two states on which even exact fitting diverges";

  struct Options {
    double termination = 0.05;

    void declare(Parameters& parameters);
  };

  ThetaTwoTheta();
  explicit ThetaTwoTheta(const Options& options);

  std::shared_ptr<const FeatureMap> features() const override;
};

}  // namespace qtarget
