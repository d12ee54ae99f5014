#include "table_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "check/agreement.hpp"
#include "core/available_actions.hpp"
#include "qtarget/error.hpp"

namespace qtarget::python {
namespace {

/// The numbers of steps from states that are set directly, of steps in random episodes, and of
/// resets. Each is a call of Python and is paid before every run, so they are few.
constexpr Count sweep_steps = 6'000, episode_steps = 4'000, resets = 1'000;
/// In a larger table, the sweep tries a random subset of at most this many pairs.
constexpr Count most_swept_pairs = 50'000;
/// The probability with which each of the two tests refuses a correct environment. It is tiny,
/// since a refusal stops the run.
constexpr double significance = 1e-6;

/// The pairs of the states that a start state can lead to, by breadth-first search.
std::vector<Index> reachable_pairs(const Model& model) {
  std::vector<Index> pairs;
  std::vector<bool> seen(model.states());
  const auto reach = [&](Index state) {
    if (state == model.states() || seen[state]) return;
    seen[state] = true;
    for (Index pair = state * model.actions(); pair < (state + 1) * model.actions(); ++pair) {
      if (model.available(pair) && !model.is_terminal(state)) pairs.push_back(pair);
    }
  };
  for (Index state = 0; state < model.states(); ++state) {
    if (model.start()[state] > 0) reach(state);
  }
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    for (auto k = model.first(pairs[i]); k < model.first(pairs[i] + 1); ++k) reach(model.next(k));
  }
  return pairs;
}

[[noreturn]] void refuse_table(const std::string& finding) {
  throw InputError("environment", finding +
                                      ". A wrapper or an option may cause this; set `live: true` "
                                      "to learn from `step` alone");
}

class TableCheck {
 public:
  explicit TableCheck(const Gymnasium& environment)
      : environment_(environment), model_(*environment.model()), pairs_(reachable_pairs(model_)) {}

  std::vector<std::string> run() {
    test_starts();
    run_episodes(sweep_pairs() ? episode_steps : episode_steps + sweep_steps);
    test_transitions();
    return warnings();
  }

 private:
  /// Takes a step, and adds it to the sample.
  Step draw(Index state, Index action, Random& random) {
    Step step = environment_.step(state, action, random);
    step.terminated = step.terminated || model_.is_terminal(step.next.index());
    if (!std::isfinite(step.reward))
      refuse_table(fmt::format("`step` gave the reward {}", step.reward));
    drawn_.add(state * model_.actions() + action, step);
    truncates_ |= step.truncated;
    return step;
  }

  /// These do not go through a SimulatorMonitor, so that an exception in the user's Python code
  /// reaches the user with its traceback.
  detail::SimulatorCalls calls() {
    return {model_.actions(), [this](Random& random) { return environment_.reset(random); },
            [this](const State& state, Index action, Random& random) {
              return draw(state.index(), action, random);
            },
            [this](const State& state) { return detail::available_in(model_, state.index()); }};
  }

  void test_starts() {
    const std::vector<Count> hits = detail::count_starts(model_, calls(), resets, random_);
    const detail::MultipleTests tests = detail::test_start_counts(model_, hits);
    if (tests.corrected_p_value() >= significance) return;
    const Index state = tests.subject();
    refuse_table(
        fmt::format("`reset` gave state {} in {} of {} draws, where its probability is {:g}",
                    model_.names().state(state), hits[state], resets, model_.start()[state]));
  }

  /// Sets the state directly and tries each pair. This reaches the states that random episodes
  /// seldom visit, such as a goal. Returns false if this environment's state cannot be set.
  bool sweep_pairs() {
    const Count stride = 1 + std::ssize(pairs_) / most_swept_pairs;
    for (Count k = 0; k < std::max<Count>(sweep_steps, std::ssize(pairs_)); k += stride) {
      const Index pair = pairs_[(k + random_.below(static_cast<Index>(stride))) % pairs_.size()];
      environment_.reset(random_);
      if (!environment_.set_state(pair / model_.actions())) return false;
      draw(pair / model_.actions(), pair % model_.actions(), random_);
    }
    return true;
  }

  /// Runs whole episodes until at least this many steps are taken. Unlike the sweep, they show
  /// behaviour that depends on an episode's earlier steps.
  void run_episodes(Count steps) {
    detail::RandomEpisodes episodes(calls(), random_);
    while (steps-- > 0 || episodes.in_episode()) episodes.advance();
  }

  void test_transitions() const {
    // No noise is allowed in the rewards, since training will draw them from the table.
    const detail::MultipleTests tests = drawn_.test(0);
    if (tests.corrected_p_value() >= significance) return;
    const Index pair = tests.subject();
    refuse_table(fmt::format("`step` disagrees with the P table: state {}, action {} {}",
                             model_.names().state(pair / model_.actions()),
                             model_.names().action(pair % model_.actions()), tests.description()));
  }

  std::vector<std::string> warnings() const {
    std::vector<std::string> messages;
    if (drawn_.pairs() < std::ssize(pairs_)) {
      messages.push_back(fmt::format(
          "environment: `step` was checked against the P table on {} of the {} reachable pairs",
          drawn_.pairs(), pairs_.size()));
    }
    if (truncates_ && !environment_.time_limit()) {
      messages.emplace_back(
          "environment: `step` truncates episodes without a TimeLimit wrapper, and its P table "
          "does not; for trajectories, set `sampling.time_limit`");
    }
    return messages;
  }

  const Gymnasium& environment_;
  const Model& model_;
  std::vector<Index> pairs_;
  Random random_{0};
  detail::TransitionSample drawn_{model_};
  bool truncates_ = false;
};

}  // namespace

std::vector<std::string> check_against_table(const Gymnasium& environment) {
  return TableCheck(environment).run();
}

}  // namespace qtarget::python
