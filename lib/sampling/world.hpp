#pragma once

#include <memory>
#include <optional>
#include <string>

#include "qtarget/detail/archive.hpp"
#include "qtarget/detail/block.hpp"

namespace qtarget::detail {

/// What transitions are sampled from.
struct World {
  std::shared_ptr<const Environment> environment;
  std::shared_ptr<const FeatureMap> feature_map;
  std::shared_ptr<const Model> model{};            ///< Where there is one, it stands in for `step`.
  std::shared_ptr<const FeatureTable> features{};  ///< The rows of all the states, if finite.
  Layout layout = Layout::sparse;                  ///< For the rows of states that are vectors.
};

std::string text_of(const State& state);
/// What is wrong with a state of this environment, as a phrase that follows its mention.
std::optional<std::string> fault_of(const Environment& environment, const State& state);

/// One run's use of an environment. What the environment returns is checked, and a state or a
/// reward that cannot be right throws InputError for `environment`.
class Simulator {
 public:
  explicit Simulator(const Environment& environment);

  State reset(Random& random) const;
  Step step(const State& state, Index action, Random& random) const;

 private:
  std::unique_ptr<Environment> fork_;
  const Environment* environment_;
};

/// Where states are found in a FeatureTable. Finite states have their rows already. Vectors are
/// encoded as they come, into a table that is cleared while it still fits in the cache.
class StateRows {
 public:
  explicit StateRows(const World& world);

  const FeatureTable& table() const { return shared_ != nullptr ? *shared_ : own_; }

  /// The first row of a state. It stands until `clear`.
  Index row(const State& state);
  Index termination() const { return termination_; }
  Sample sample(const Transition& transition);

  bool full() const { return own_.values().size() + own_.rows() > room; }
  void clear() { own_.truncate(own_.actions()); }

 private:
  static constexpr std::size_t room = 8192;

  const FeatureMap* map_;
  const FeatureTable* shared_;
  FeatureTable own_;
  Encoding phi_;
  Index termination_;
};

void archive_state(Archive& archive, State& state);

}  // namespace qtarget::detail
