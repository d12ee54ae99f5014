#include "step_audit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "check/p_values.hpp"
#include "check/pair_sample.hpp"
#include "qtarget/error.hpp"

namespace qtarget::python {
namespace {

constexpr Count placed_steps = 6'000, roamed_steps = 4'000, resets = 1'000, longest_episode = 1'000;
constexpr Count most_placed_pairs = 50'000;
constexpr double false_alarm = 1e-6;

std::vector<Index> reachable_pairs(const Model& model) {
  std::vector<Index> pairs;
  std::vector<bool> seen(model.states());
  const auto reach = [&](Index state) {
    if (state == model.states() || seen[state]) return;
    seen[state] = true;
    for (Index a = 0; a < model.actions(); ++a) pairs.push_back(state * model.actions() + a);
  };
  for (Index state = 0; state < model.states(); ++state) {
    if (model.start()[state] > 0) reach(state);
  }
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    for (auto k = model.first(pairs[i]); k < model.first(pairs[i] + 1); ++k) reach(model.next(k));
  }
  return pairs;
}

class StepAudit {
 public:
  explicit StepAudit(const Gymnasium& environment)
      : environment_(environment), model_(*environment.model()), pairs_(reachable_pairs(model_)) {}

  std::vector<std::string> run() {
    test_starts();
    roam(sweep() ? roamed_steps : roamed_steps + placed_steps);
    for (const auto& [pair, sample] : drawn_) sample.test(0, evidence_);
    if (evidence_.corrected_p_value() < false_alarm) {
      const Index pair = evidence_.subject();
      refuse(fmt::format("`step` disagrees with the P table: state {}, action {} {}",
                         model_.names().state(pair / model_.actions()),
                         model_.names().action(pair % model_.actions()), evidence_.description()));
    }
    return doubts();
  }

 private:
  [[noreturn]] static void refuse(const std::string& finding) {
    throw InputError("environment", finding +
                                        ". A wrapper or an option may cause this; set `live: true` "
                                        "to learn from `step` alone");
  }

  void test_starts() {
    std::vector<Count> hits(model_.states());
    for (Count draw = 0; draw < resets; ++draw) ++hits[environment_.reset(random_).index()];
    for (Index state = 0; state < model_.states(); ++state) {
      const double share = model_.start()[state];
      if (detail::binomial_p_value(hits[state], resets, share) * model_.states() < false_alarm) {
        refuse(fmt::format("`reset` gave state {} in {} of {} draws, where its probability is {:g}",
                           model_.names().state(state), hits[state], resets, share));
      }
    }
  }

  Step draw(Index pair) {
    const Step step = environment_.step(pair / model_.actions(), pair % model_.actions(), random_);
    if (!std::isfinite(step.reward)) refuse(fmt::format("`step` gave the reward {}", step.reward));
    drawn_.try_emplace(pair, model_, pair).first->second.add(step);
    truncates_ |= step.truncated;
    return step;
  }

  /// Reaches what random episodes seldom do, such as a goal. False where states cannot be set.
  bool sweep() {
    const Count stride = 1 + std::ssize(pairs_) / most_placed_pairs;
    for (Count k = 0; k < std::max<Count>(placed_steps, std::ssize(pairs_)); k += stride) {
      const Index pair = pairs_[(k + random_.below(static_cast<Index>(stride))) % pairs_.size()];
      environment_.reset(random_);
      if (!environment_.place(pair / model_.actions())) return false;
      draw(pair);
    }
    return true;
  }

  /// Shows what depends on an episode's past.
  void roam(Count steps) {
    while (steps > 0) {
      Step step{environment_.reset(random_)};
      for (Count k = 0; k < longest_episode && !step.terminated && !step.truncated; ++k, --steps) {
        step = draw(step.next.index() * model_.actions() + random_.below(model_.actions()));
      }
    }
  }

  std::vector<std::string> doubts() const {
    std::vector<std::string> doubts;
    if (drawn_.size() < pairs_.size()) {
      doubts.push_back(fmt::format(
          "environment: `step` was checked against the P table on {} of the {} reachable pairs",
          drawn_.size(), pairs_.size()));
    }
    if (truncates_ && !environment_.time_limit()) {
      doubts.emplace_back(
          "environment: `step` truncates episodes without a TimeLimit wrapper, and its P table "
          "does not; for trajectories, set `sampling.time_limit`");
    }
    return doubts;
  }

  const Gymnasium& environment_;
  const Model& model_;
  std::vector<Index> pairs_;
  Random random_{0};
  std::map<Index, detail::PairSample> drawn_;
  detail::Evidence evidence_;
  bool truncates_ = false;
};

}  // namespace

std::vector<std::string> audit_steps(const Gymnasium& environment) {
  return StepAudit(environment).run();
}

}  // namespace qtarget::python
