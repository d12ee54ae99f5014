// A simulator under watch: every state and reward that any test draws is inspected.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "qtarget/check.hpp"

namespace qtarget::detail {

class Inspector {
 public:
  /// Thrown where a test cannot go on: a state was invalid, or the simulator threw.
  struct Fault {};

  explicit Inspector(const Environment& environment);

  const Environment& environment() const { return environment_; }
  /// Null where there is none, or where its sizes are not the environment's.
  const Model* model() const { return model_.get(); }

  /// Null for an environment without hidden state.
  std::unique_ptr<Environment> fork();
  /// `simulator` is the environment or a fork of it.
  State reset(const Environment& simulator, Random& random);
  Step step(const Environment& simulator, const State& state, Index action, Random& random);

  /// "state worn, action 1".
  std::string describe(const State& state, Index action) const;
  std::string describe(const State& state) const;

  /// The first fault of each kind, or else what was seen.
  Finding states() const;
  Finding rewards() const;

 private:
  template <class Call, class Place>
  auto guarded(Call call, Place place);
  std::optional<std::string> flaw_of(const State& state);
  std::optional<std::string> flaw_of_coordinates(const State& state) const;
  [[noreturn]] void stop(std::string fault);

  const Environment& environment_;
  std::shared_ptr<const Model> model_;
  std::optional<std::string> state_fault_;
  std::optional<std::string> reward_fault_;
  std::size_t reals_ = 0;  ///< The length of the first vector state.
  Count states_seen_ = 0;
  Count rewards_seen_ = 0;
  double least_reward_ = infinity;
  double greatest_reward_ = -infinity;
};

/// Episodes under a uniform policy, on a fork where the environment has hidden state.
class Tour {
 public:
  struct Record {
    State state;
    Index action;
    Step step;
  };

  Tour(Inspector& inspector, Random random);

  Record advance();

 private:
  /// A long episode is cut, so that an absorbing state cannot use up a test.
  static constexpr Count longest_episode = 1000;

  Inspector& inspector_;
  std::unique_ptr<Environment> fork_;
  Random random_;
  State state_;
  Count steps_left_ = 0;
};

}  // namespace qtarget::detail
