// Boyan's chain (Boyan, 2002), a test of policy evaluation whose values are known exactly.
#pragma once

#include <memory>
#include <string_view>

#include "qtarget/environment.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget {

/// Episodes start in the last state. The one action steps down by one or two with equal chances,
/// for a reward of −3, and from state 1 it steps down by one, for −2. Reaching 0 ends the episode.
/// At γ = 1 state s has the value −2s. The own features interpolate between every fourth state,
/// from the top, so with 13 states θ* = (−24, −16, −8, 0) is exact.
class Boyan : public FiniteEnvironment {
 public:
  static constexpr std::string_view type = "boyan";
  static constexpr std::string_view about = "Boyan's chain, whose own features fit it exactly";

  struct Options {
    Count states = 13;

    void declare(Parameters& parameters);
  };

  Boyan();
  explicit Boyan(const Options& options);

  std::shared_ptr<const FeatureMap> features() const override;
};

}  // namespace qtarget
