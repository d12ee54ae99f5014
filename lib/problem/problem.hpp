#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "qtarget/experiment.hpp"
#include "reference/projection.hpp"
#include "sampling/source.hpp"
#include "sampling/world.hpp"

namespace qtarget::detail {

class SamplingPlan;
struct Population;

/// An experiment's environment, features and sampling, checked and ready for agents and twins.
/// Its InputErrors carry a config's keys, such as "gamma", "features.size" or "run.theta0".
class Problem {
 public:
  /// `poll` may throw Cancelled.
  explicit Problem(const Experiment& experiment, const std::function<void()>& poll = {});

  double gamma = 0;
  /// With a dataset alone, one made from its file that cannot be stepped.
  std::shared_ptr<const Environment> environment;
  bool dataset_alone = false;
  std::shared_ptr<const FeatureMap> feature_map;
  /// The environment's exact model, and the rows of its states. Either may be null.
  std::shared_ptr<const Model> model;
  std::shared_ptr<const FeatureTable> features;
  /// What the twins run on: the exact model under d, or a dataset's empirical one. Without it,
  /// `no_twins` gives the reason.
  std::shared_ptr<const Projection> projection;
  std::string no_twins;

  Layout layout = Layout::tabular;  ///< Of the blocks that its sources give.
  std::vector<double> theta0;       ///< One for each feature.
  Scales scales;                    ///< For a batch of 1.
  double value_scale = 1;           ///< The size of the rewards and of the first Q-values; > 0.
  bool independent = false;         ///< Whether samples are i.i.d. draws from the projection.
  std::vector<std::string> warnings;
  std::vector<std::string> doubts;  ///< Those of the warnings that are about the input itself.

  /// Names the agents and chooses what they left out. Returns each one's warnings about its steps.
  std::vector<std::vector<std::string>> resolve(std::vector<Agent>& agents) const;

  /// What the samples follow in the long run, even where that is too large to project.
  const Population& population() const;
  World world() const { return {environment, feature_map, model, features, layout}; }
  /// Builds what sampling needs and solving does not. This object must outlive it.
  std::unique_ptr<Sampler> sampler() const;

 private:
  void build_features(const Features& options);
  void measure();
  void project();

  std::shared_ptr<const SamplingPlan> plan_;
  std::optional<Count> samples_;
};

}  // namespace qtarget::detail
