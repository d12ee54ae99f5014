// Boyan's chain (Boyan, 2002), a test of policy evaluation whose values are known exactly.
#pragma once

#include <memory>
#include <string_view>

#include "qtarget/environment.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget {

/// From the last state, one action steps down by one or two until it reaches 0. At γ = 1 state s
/// has the value −2s. Its own features interpolate between every fourth state, from the top.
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
