// The interface of an environment. A simulator derives from Environment and needs only `reset` and
// `step`. A finite MDP whose probabilities are known can be a FiniteEnvironment instead.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "qtarget/model.hpp"
#include "qtarget/random.hpp"
#include "qtarget/state.hpp"

namespace qtarget {

class FeatureMap;

/// The state space and the action space of an environment.
struct Spaces {
  Index states = 0;  ///< 0 where a state is a vector of reals.
  Index actions = 1;
  /// The box that coordinates lie in. For indexed states it defaults to [0, states − 1].
  std::vector<double> low{};
  std::vector<double> high{};
};

/// What one action led to.
struct Step {
  State next{};
  double reward = 0;
  bool terminated = false;  ///< Nothing follows: the target is the reward alone.
  bool truncated = false;   ///< The episode was cut short: the target still bootstraps.
};

/// A simulator. All threads share one object, so draw every random number from `random` and keep
/// everything that changes in the state. An environment that cannot do so must override `fork`.
class Environment {
 public:
  explicit Environment(Spaces spaces);
  virtual ~Environment() = default;

  virtual State reset(Random& random) const = 0;  ///< Draws the first state of an episode.
  /// Draws what an action leads to.
  virtual Step step(const State& state, Index action, Random& random) const = 0;

  /// The exact model, if there is one. It gives the agents twins, and is sampled in place of
  /// `step`.
  virtual std::shared_ptr<const Model> model() const { return nullptr; }

  /// For a simulator whose states lack some actions: a flag for each action, in every state. A
  /// state with none is terminal. It must depend on the state alone, and is asked of this object
  /// about the states that its forks return too. Where there is a model, the model says this
  /// instead.
  virtual std::vector<bool> available_actions(const State& /*state*/) const { return {}; }

  /// Where a state lies in the box of `spaces()`, for features such as tile coding.
  virtual State coordinates(const State& state) const;

  /// The features that belong to this problem, for `features: {type: own}`.
  virtual std::shared_ptr<const FeatureMap> features() const { return nullptr; }

  /// An environment with hidden state returns a fresh copy. Each run then gets its own, and steps
  /// it only from the state that it last returned.
  virtual std::unique_ptr<Environment> fork() const { return nullptr; }

  /// Rows of one-byte symbols for the report to draw on. The coordinates of a state are then its
  /// row and column, and the actions are up, right, down and left.
  virtual std::vector<std::string> map() const { return {}; }

  /// Warnings about the input that the environment was built from, such as a suspect table.
  virtual std::vector<std::string> warnings() const { return {}; }

  /// The discount that the problem comes with, such as a model file's. A config without `gamma`
  /// uses it.
  virtual std::optional<double> default_gamma() const { return std::nullopt; }

  const Spaces& spaces() const { return spaces_; }

 private:
  Spaces spaces_;
};

/// An environment that is given by its model alone.
class FiniteEnvironment : public Environment {
 public:
  explicit FiniteEnvironment(Model model, std::vector<double> low = {},
                             std::vector<double> high = {});

  State reset(Random& random) const override;
  Step step(const State& state, Index action, Random& random) const override;
  std::shared_ptr<const Model> model() const override { return model_; }
  std::vector<bool> available_actions(const State& state) const override;

 private:
  std::shared_ptr<const Model> model_;
  std::vector<double> start_below_;  ///< Running sums of the start probabilities.
};

}  // namespace qtarget
