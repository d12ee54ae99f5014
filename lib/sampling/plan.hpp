// Turns the `sampling` of an experiment into a Sampler for the agents, and into the model and the
// distribution d for their twins.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sampling/dataset.hpp"

namespace qtarget::detail {

/// How episodes are run, or null for sampling that has none.
const Behaviour* behaviour_of(const Sampling& sampling);

/// A `sampling` with its tables read, and checked against what it samples from.
class SamplingPlan {
 public:
  /// `poll` may throw Cancelled.
  SamplingPlan(const Sampling& sampling, const World& world, const std::function<void()>& poll);
  /// Uniform draws from a log that has been read.
  explicit SamplingPlan(Population log);

  /// What the samples follow in the long run. Where that is not known it has no model, and
  /// `no_twins` gives the reason.
  Population population;
  std::string no_twins;
  /// Whether samples are independent draws from the population's distribution.
  bool independent = false;
  std::vector<std::string> warnings;

  /// `steps` is the length of a run, where it is known. No replay buffer is made larger than that.
  std::unique_ptr<Sampler> sampler(const World& world, std::optional<Count> steps) const;

 private:
  void plan(const Iid& iid, const World& world);
  void plan(const Dataset& dataset, const World& world);
  void plan_episodes(const Behaviour& behaviour, const World& world,
                     const std::function<void()>& poll);
  std::vector<double> read_policy_table(const Behaviour& behaviour, const World& world);

  std::optional<BehaviourPolicy> policy_;
  std::optional<Count> capacity_;
};

}  // namespace qtarget::detail
