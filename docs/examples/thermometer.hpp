#pragma once

#include <qtarget/feature_map.hpp>

/// For each action, feature i is 1 in state i and in every later one.
struct Thermometer {
  static constexpr std::string_view type = "thermometer";
  static constexpr std::string_view about = "feature i is on from state i upwards";

  struct Map : qtarget::FeatureMap {
    qtarget::Spaces spaces;

    explicit Map(const qtarget::Environment& environment) : spaces(environment.spaces()) {}
    qtarget::Index size() const override { return spaces.states * spaces.actions; }
    void encode(const qtarget::State& state, qtarget::Encoding& phi) const override {
      for (qtarget::Index i = 0; i <= state.index(); ++i) phi.add_per_action(spaces.states, i, 1);
    }
  };

  std::shared_ptr<const Map> build(const qtarget::Environment& environment) const {
    return std::make_shared<Map>(environment);
  }
};
