#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "qtarget/experiment.hpp"
#include "reference/projection.hpp"
#include "sampling/source.hpp"

namespace qtarget::detail {

/// An experiment's environment, features and sampling, checked and ready for agents and twins.
/// Its InputErrors carry a config's keys, such as "gamma", "features.size" or "run.theta0".
class Problem {
 public:
  explicit Problem(const Experiment& experiment);

  double gamma = 0;
  /// With a dataset alone, one made from its labels that cannot be stepped.
  std::shared_ptr<const Environment> environment;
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

  /// Builds what sampling needs and solving does not. This object must outlive it.
  std::unique_ptr<Sampler> sampler() const;
};

}  // namespace qtarget::detail
