#include "sampling/source.hpp"

namespace qtarget::detail {

WholeModel::WholeModel(const Model& model, const FeatureTable& table,
                       std::span<const double> distribution)
    : features(&table) {
  samples.reserve(model.outcomes());
  weights.reserve(model.outcomes());
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    if (distribution[pair] == 0) continue;
    for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
      samples.push_back(sample_of(model, pair, k));
      weights.push_back(distribution[pair] * model.probability(k));
    }
  }
}

}  // namespace qtarget::detail
