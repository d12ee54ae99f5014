// The interface of features: how a state becomes the vectors φ(s, a).
#pragma once

#include <concepts>
#include <limits>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "qtarget/detail/any_options.hpp"
#include "qtarget/environment.hpp"

namespace qtarget {

namespace detail {
class FeatureTable;
}  // namespace detail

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
    if (value == 0) return;
    if (!by_row_) copy_to_rows();
    rows_[action].push_back({feature, value});
  }

  /// Sets an entry of a state's own features, of which each action gets a copy `width` long.
  void add_per_action(Index width, Index feature, double value) {
    if (value == 0) return;
    const bool has_room = width == state_width_ && state_entries_ < state_features_.size();
    if (!has_room && !make_room(width)) [[unlikely]]
      return add_to_rows(width, feature, value);
    state_features_[state_entries_] = feature;
    state_values_[state_entries_++] = value;
  }

  Index actions() const { return static_cast<Index>(rows_.size()); }
  std::span<const Entry> row(Index action) const {
    if (!by_row_) copy_to_rows();
    return rows_[action];
  }
  void clear() {
    state_entries_ = 0;
    if (!std::exchange(by_row_, false)) return;
    for (auto& row : rows_) row.clear();
  }

 private:
  friend class detail::FeatureTable;
  static constexpr Index no_width = std::numeric_limits<Index>::min();

  /// False where the entries so far rule out keeping the next one once.
  bool make_room(Index width);
  void add_to_rows(Index width, Index feature, double value);
  void copy_to_rows() const;

  // While all the entries come from `add_per_action` with one width, they are kept once. They are
  // copied to each action's row only when another entry is added, or a row is read.
  std::size_t state_entries_ = 0;
  std::vector<Index> state_features_;
  std::vector<double> state_values_;
  mutable Index state_width_ = no_width;
  mutable bool by_row_ = false;
  mutable std::vector<std::vector<Entry>> rows_;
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
