// A single agent that is given its transitions one at a time, for programs that run their own loop.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "qtarget/agent.hpp"
#include "qtarget/environment.hpp"
#include "qtarget/feature_map.hpp"
#include "qtarget/sampling.hpp"

namespace qtarget {

/// What a Learner needs beside its agent. The members are named after the keys of a config.
struct LearnerOptions {
  double gamma = 0.99;
  Features features{};
  std::vector<double> theta0{};  ///< Empty is zeros.
  Count seed = 0;                ///< For period draws and exploration.
  TargetPolicy target_policy{};
};

/// One agent, for a loop of your own. It runs the same rule as `train`, a transition at a time.
/// Every call throws InputError for a state, an action or a number that is out of range.
class Learner {
 public:
  /// The environment gives its spaces, coordinates and own features, and must outlive this object.
  Learner(const Environment& environment, Agent agent, const LearnerOptions& options = {});
  Learner(Spaces spaces, Agent agent, const LearnerOptions& options = {});
  Learner(Learner&&) noexcept;
  Learner& operator=(Learner&&) noexcept;
  ~Learner();

  void observe(const Transition& transition);  ///< Learns from one transition.

  /// A random action with probability `epsilon`, or else a best one, with ties drawn at random.
  Index act(const State& state, double epsilon = 0);
  /// The values that `act` compares. They come from θ where the agent keeps that, or else from θ̄.
  /// An unavailable action has −∞.
  std::vector<double> q(const State& state);

  std::vector<double> weights() const;  ///< The target weights θ̄.
  Count samples() const;                ///< The transitions observed so far.
  Count boundaries() const;             ///< The changes of θ̄ so far.
  const Agent& agent() const;           ///< The agent, with its defaults filled in.

  /// The whole state, in bytes. A Learner that was built alike goes on from them exactly as this
  /// one would. If they do not fit it, `restore` throws InputError and changes nothing.
  std::string save() const;
  void restore(std::string_view saved);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace qtarget
