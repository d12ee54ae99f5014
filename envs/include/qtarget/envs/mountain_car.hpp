// The mountain car task (Moore, 1990).
#pragma once

#include <string_view>

#include "qtarget/environment.hpp"

namespace qtarget {

/// Gymnasium's MountainCar-v0, in doubles and without its time limit of 200 steps. It has no model.
/// A state is a position in [−1.2, 0.6] and a velocity within ±0.07, and the actions push left,
/// coast and push right. The car starts at rest between −0.6 and −0.4. Each step earns −1, until it
/// reaches 0.5 and is not moving left.
class MountainCar : public Environment {
 public:
  static constexpr std::string_view type = "mountain_car";
  static constexpr std::string_view about = "a weak car that must swing its way out of a valley";

  MountainCar();

  State reset(Random& random) const override;
  Step step(const State& state, Index action, Random& random) const override;
};

}  // namespace qtarget
