// Baird's counterexample (Baird, 1995), on which off-policy learning with linear features diverges.
#pragma once

#include <memory>
#include <string_view>

#include "qtarget/environment.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget {

/// There are six outer states, 0 to 5, and a hub, 6. Action 0 leads to the hub, every reward is 0,
/// and episodes start anywhere. The own features are the eight of Sutton and Barto's Figure 11.1,
/// repeated for each action: outer state s has the value 2θₛ + θ₇, and the hub θ₆ + 2θ₇. They have
/// rank 7.
///
/// With `q_learning` there are 15 features of rank 14. Count the states from 1, and let eᵢ be a
/// unit vector. Action 0 has the features e₀ + 2eₛ in an outer state and 2e₀ + e₇ in the hub, and
/// action 1 has e₇₊ₛ. Zhang, Yao and Whiteson ("Breaking the Deadly Triad with a Target Network",
/// 2021) use a form with 15 weights, which they credit to the errata of Baird (1995). These
/// features have not been compared entry by entry with either source.
class Baird : public FiniteEnvironment {
 public:
  static constexpr std::string_view type = "baird";
  static constexpr std::string_view about = "Baird's star, where off-policy updates diverge";

  struct Options {
    bool dashed = false;
    bool q_learning = false;

    void declare(Parameters& parameters);
  };

  Baird();
  explicit Baird(const Options& options);

  std::shared_ptr<const FeatureMap> features() const override;

 private:
  bool q_learning_;
};

}  // namespace qtarget
