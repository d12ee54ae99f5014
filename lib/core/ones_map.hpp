// Feature maps that give each state a fixed number of features that are 1, as tile coding does.
// A sampler has such a map write its indices straight into a feature table, without an Encoding.
#pragma once

#include <vector>

#include "qtarget/detail/feature_table.hpp"

namespace qtarget::detail {

class OnesMap : public FeatureMap {
 public:
  /// How many of a state's own features are 1. Each action has a copy of them.
  virtual Index ones() const = 0;
  /// Writes their indices, which are not checked. It may write on to the next multiple of
  /// `FeatureTable::ones_padding`.
  virtual void write_ones(const State& state, Index* features) const = 0;

  void encode(const State& state, Encoding& phi) const final {
    const Index count = ones(), width = size() / phi.actions();
    std::vector<Index> features(rounded_up(count, FeatureTable::ones_padding));
    write_ones(state, features.data());
    for (Index k = 0; k < count; ++k) phi.add_per_action(width, features[k], 1);
  }
};

}  // namespace qtarget::detail
