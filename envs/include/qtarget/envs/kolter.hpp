// The two states of Kolter, "The Fixed Points of Off-Policy TD" (2011). One feature nearly fits
// their values, yet some sampling distributions put θ* arbitrarily far from them.
#pragma once

#include <memory>
#include <string_view>

#include "qtarget/environment.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget {

/// Kolter's example (2011), as Zhang, Yao and Whiteson (2021) restate it. One action leads to
/// either state with equal chances. The rewards, −0.01475 and 0.03525, give the values 1 and 1.05
/// at γ = 0.99, and the own feature is 1 and 1.05 + ε.
///
/// Although that nearly fits, θ* grows without bound as the first state's share of the samples
/// nears (2961 + 45240ε + 40400ε²)/(4141 + 84840ε + 40400ε²), which is 0.7114 at ε = 0.001.
class Kolter : public FiniteEnvironment {
 public:
  static constexpr std::string_view type = "kolter";
  static constexpr std::string_view about = "Kolter's two states, where θ* can be arbitrarily poor";

  struct Options {
    double epsilon = 0.001;

    void declare(Parameters& parameters);
  };

  Kolter();
  explicit Kolter(const Options& options);

  std::shared_ptr<const FeatureMap> features() const override;

 private:
  double epsilon_;
};

}  // namespace qtarget
