// Garnet problems (Archibald, McKinnon and Thomas, 1995): random finite MDPs of any size.
#pragma once

#include <string_view>

#include "qtarget/environment.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget {

/// Each pair leads to `branching` distinct states, with probabilities uniform on the simplex, and
/// has one reward, drawn from N(0, 1). Nothing terminates, so it needs γ < 1. The model takes 20
/// bytes for each outcome and 16 for each pair.
class Garnet : public FiniteEnvironment {
 public:
  static constexpr std::string_view type = "garnet";
  static constexpr std::string_view about = "a random MDP with a few next states for each pair";

  struct Options {
    Count states = 50;
    Count actions = 4;
    Count branching = 5;
    Count seed = 0;

    void declare(Parameters& parameters);
  };

  explicit Garnet(const Options& options);
};

}  // namespace qtarget
