// The registry, which maps the `type` names in a config to environments, features and agents.
#pragma once

#include <concepts>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include "qtarget/agent.hpp"
#include "qtarget/environment.hpp"
#include "qtarget/feature_map.hpp"

namespace qtarget {

namespace detail {

/// An environment's type, with its options at their defaults.
struct EnvironmentType {
  AnyOptions options;
  std::shared_ptr<const Environment> (*build)(const AnyOptions&);
};

}  // namespace detail

/// The types that a config may name.
class Registry {
 public:
  /// Adds an environment class, feature options or an agent's struct. Each has static `type` and
  /// `about`. An environment with parameters has a nested `Options` with `declare`, and is
  /// constructed from it. Throws InputError where the name is taken.
  template <class T>
  Registry& add() {
    if constexpr (FeatureOptions<T>) {
      insert(Features(T{}));
    } else if constexpr (!std::derived_from<T, Environment>) {
      insert(Agent(T{}));
    } else if constexpr (requires { typename T::Options; }) {
      insert({{T::type, T::about, typename T::Options{}},
              [](const detail::AnyOptions& held) -> std::shared_ptr<const Environment> {
                return std::make_shared<T>(validated(held.as<typename T::Options>()));
              }});
    } else {
      insert({{T::type, T::about, nullptr},
              [](const detail::AnyOptions&) -> std::shared_ptr<const Environment> {
                return std::make_shared<T>();
              }});
    }
    return *this;
  }

  const std::vector<detail::EnvironmentType>& environments() const { return environments_; }
  const std::vector<Features>& features() const { return features_; }
  const std::vector<Agent>& agents() const { return agents_; }

 private:
  void insert(detail::EnvironmentType environment);
  void insert(Features features);
  void insert(Agent agent);

  std::vector<detail::EnvironmentType> environments_;
  std::vector<Features> features_;
  std::vector<Agent> agents_;
};

}  // namespace qtarget
