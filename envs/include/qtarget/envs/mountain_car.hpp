// The mountain car task (Moore, 1990).
#pragma once

#include <string_view>

#include "qtarget/environment.hpp"

namespace qtarget {

/// Gymnasium's MountainCar-v0, without its time limit. A state is position and velocity, and the
/// actions push left, coast and push right. Each step earns −1.
class MountainCar : public Environment {
 public:
  static constexpr std::string_view type = "mountain_car";
  static constexpr std::string_view about = "a weak car that must swing its way out of a valley";

  MountainCar();

  State reset(Random& random) const override;
  Step step(const State& state, Index action, Random& random) const override;
};

}  // namespace qtarget
