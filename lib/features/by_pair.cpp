// The features that are given pair by pair, and an environment's own.
#include <cmath>

#include "core/limits.hpp"
#include "core/streams.hpp"
#include "features/domain.hpp"
#include "io/problem_tables.hpp"
#include "qtarget/error.hpp"
#include "qtarget/features.hpp"

namespace qtarget {
namespace {

using detail::FiniteStates;

class UnitVectors : public FeatureMap {
 public:
  explicit UnitVectors(FiniteStates states) : states_(states) {}

  Index size() const override { return states_.pairs(); }

  void encode(const State& state, Encoding& phi) const override {
    const Index first = states_.index(state) * phi.actions();
    for (Index action = 0; action < phi.actions(); ++action) phi.add(action, first + action, 1);
  }

 private:
  FiniteStates states_;
};

/// Each state has a stream of its own, so its rows are drawn when asked for and none is stored.
class GaussianRows : public FeatureMap {
 public:
  GaussianRows(FiniteStates states, Index size, Count seed)
      : states_(states), size_(size), seed_(seed) {}

  Index size() const override { return size_; }

  void encode(const State& state, Encoding& phi) const override {
    Random random = detail::stream(detail::Purpose::features, seed_, states_.index(state));
    const double deviation = 1 / std::sqrt(size_);
    for (Index action = 0; action < phi.actions(); ++action) {
      for (Index j = 0; j < size_; ++j) phi.add(action, j, deviation * random.normal());
    }
  }

 private:
  FiniteStates states_;
  Index size_;
  Count seed_;
};

class StoredRows : public FeatureMap {
 public:
  StoredRows(FiniteStates states, detail::FeatureRows rows)
      : states_(states), rows_(std::move(rows)) {}

  Index size() const override { return rows_.size; }

  void encode(const State& state, Encoding& phi) const override {
    auto entry = static_cast<std::size_t>(states_.index(state)) * phi.actions() * size();
    for (Index action = 0; action < phi.actions(); ++action) {
      for (Index j = 0; j < size(); ++j) phi.add(action, j, rows_.values[entry++]);
    }
  }

 private:
  FiniteStates states_;
  detail::FeatureRows rows_;
};

}  // namespace

Features::Features() : Features(Tabular{}) {}

std::shared_ptr<const FeatureMap> Tabular::build(const Environment& environment) const {
  return std::make_shared<UnitVectors>(FiniteStates(environment, "type", type));
}

void RandomFeatures::declare(Parameters& parameters) {
  parameters.add("size", size, "the number of features", Range::at_least(1));
  parameters.add("seed", seed, "picks the features", Range::at_least(0));
}

std::shared_ptr<const FeatureMap> RandomFeatures::build(const Environment& environment) const {
  validated(*this);
  const FiniteStates states(environment, "type", type);
  detail::require_indexable(static_cast<double>(size), "size", "features");
  detail::require_memory(8.0 * states.pairs() * static_cast<double>(size), "size",
                         "the feature matrix");
  detail::require_encodable(environment, static_cast<double>(size), "size");
  return std::make_shared<GaussianRows>(states, static_cast<Index>(size), seed);
}

void MatrixFeatures::declare(Parameters& parameters) {
  parameters.add("rows", rows, "rows of state, action, then one column a feature").required();
}

std::shared_ptr<const FeatureMap> MatrixFeatures::build(const Environment& environment) const {
  validated(*this);
  const FiniteStates states(environment, "type", type);
  return std::make_shared<StoredRows>(
      states, detail::read_features(rows, detail::labelling_of(environment)));
}

std::shared_ptr<const FeatureMap> OwnFeatures::build(const Environment& environment) const {
  if (auto features = environment.features()) return features;
  throw InputError("type",
                   "this environment has no features of its own; choose another type, such as "
                   "tabular or tiles");
}

}  // namespace qtarget
