#pragma once

#include <concepts>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "qtarget/detail/any_options.hpp"
#include "qtarget/environment.hpp"

namespace qtarget {

/// The non-zero entries of φ(s, ·), for all the actions of one state.
class Encoding {
 public:
  struct Entry {
    Index feature;
    double value;
  };

  explicit Encoding(Index actions) : rows_(actions) {}

  /// Sets one entry of φ(s, action). Give each at most once.
  void add(Index action, Index feature, double value) {
    if (value != 0) rows_[action].push_back({feature, value});
  }

  /// Sets an entry of a state's own features, of which each action gets a copy `width` long.
  void add_per_action(Index width, Index feature, double value) {
    for (Index action = 0; action < actions(); ++action) {
      add(action, action * width + feature, value);
    }
  }

  Index actions() const { return static_cast<Index>(rows_.size()); }
  std::span<const Entry> row(Index action) const { return rows_[action]; }
  void clear() {
    for (auto& row : rows_) row.clear();
  }

 private:
  std::vector<std::vector<Entry>> rows_;
};

/// φ. One object serves every thread.
class FeatureMap {
 public:
  virtual ~FeatureMap() = default;

  /// m, the number of weights.
  virtual Index size() const = 0;
  /// Fills `phi`, which arrives empty.
  virtual void encode(const State& state, Encoding& phi) const = 0;
};

/// Options that build a feature map. They also have `type`, `about` and, with parameters,
/// `declare`. The environment outlives the map.
template <class Options>
concept FeatureOptions = requires(const Options& options, const Environment& environment) {
  { options.build(environment) } -> std::convertible_to<std::shared_ptr<const FeatureMap>>;
};

/// Any choice of features, such as `Features(Tiles{.tilings = 8})`. The default is tabular.
class Features {
 public:
  Features();

  template <FeatureOptions Options>
  Features(Options options)
      : options_(Options::type, Options::about, std::move(options)),
        build_([](const detail::AnyOptions& held,
                  const Environment& environment) -> std::shared_ptr<const FeatureMap> {
          return validated(held.as<Options>()).build(environment);
        }) {}

  std::shared_ptr<const FeatureMap> build(const Environment& environment) const {
    return build_(options_, environment);
  }
  detail::AnyOptions& options() { return options_; }
  const detail::AnyOptions& options() const { return options_; }

 private:
  detail::AnyOptions options_;
  std::shared_ptr<const FeatureMap> (*build_)(const detail::AnyOptions&, const Environment&);
};

}  // namespace qtarget
