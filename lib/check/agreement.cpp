#include "check/agreement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace qtarget::detail {
namespace {

using Status = Finding::Status;

/// With fewer draws of a pair, a test would detect little. So if the samples do not suffice for
/// every pair, a random subset of the pairs is tested.
constexpr Count fewest_draws = 200;

Finding without_model() { return {"", Status::skipped, "there is no model to compare with"}; }

std::vector<Index> pairs_to_test(const Model& model) {
  std::vector<Index> pairs;
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    if (model.available(pair) && !model.is_terminal(pair / model.actions())) pairs.push_back(pair);
  }
  return pairs;
}

TransitionSample sample_each_pair(SimulatorMonitor& monitor, Count samples, Random& random) {
  const Model& model = *monitor.model();
  const std::vector<Index> pairs = pairs_to_test(model);
  const auto count = static_cast<Index>(pairs.size());
  const auto chosen = static_cast<Index>(std::min<Count>(count, samples / fewest_draws));
  TransitionSample drawn(model);
  // Floyd's sampling without replacement.
  for (Index last = count - chosen; last < count; ++last) {
    const Index candidate = pairs[random.below(last + 1)];
    const Index pair = drawn.contains(candidate) ? pairs[last] : candidate;
    const State state(pair / model.actions());
    for (Count draw = 0; draw < samples / chosen; ++draw) {
      drawn.add(pair, monitor.step(monitor.environment(), state, pair % model.actions(), random));
    }
  }
  return drawn;
}

/// A simulator with hidden state can step only from the state that it is in, so it is tested on the
/// pairs that random episodes visit.
TransitionSample sample_along_episodes(SimulatorMonitor& monitor, Count samples, Random random) {
  const Model& model = *monitor.model();
  TransitionSample drawn(model);
  RandomEpisodes episodes(monitor.checked_calls(), random);
  for (Count draw = 0; draw < samples; ++draw) {
    const RandomEpisodes::Record record = episodes.advance();
    const Index pair = record.state.index() * model.actions() + record.action;
    if (drawn.pairs() < samples / fewest_draws || drawn.contains(pair))
      drawn.add(pair, record.step);
  }
  return drawn;
}

std::string describe_p_value(const MultipleTests& tests) {
  const double p = tests.corrected_p_value();
  return fmt::format("p = {:.2g} after correction for {} test{}", p, tests.size(),
                     tests.size() == 1 ? "" : "s");
}

}  // namespace

void TransitionSample::add(Index pair, const Step& step) {
  pairs_.try_emplace(pair, *model_, pair).first->second.add(step);
}

double TransitionSample::reward_noise() const {
  double noise = 0;
  for (const auto& [pair, sample] : pairs_) noise = std::max(noise, sample.reward_noise());
  return noise;
}

MultipleTests TransitionSample::test(double reward_noise) const {
  MultipleTests tests;
  for (const auto& [pair, sample] : pairs_) sample.test(reward_noise, tests);
  return tests;
}

std::vector<Count> count_starts(const Model& model, const SimulatorCalls& simulator, Count draws,
                                Random& random) {
  std::vector<Count> hits(model.states());
  for (Count draw = 0; draw < draws; ++draw) ++hits[simulator.reset(random).index()];
  return hits;
}

MultipleTests test_start_counts(const Model& model, const std::vector<Count>& hits) {
  const Count draws = std::accumulate(hits.begin(), hits.end(), Count{0});
  MultipleTests tests;
  for (Index state = 0; state < model.states(); ++state) {
    const double probability = model.start()[state];
    if (probability == 0 && hits[state] == 0) continue;
    tests.add(state, binomial_p_value(hits[state], draws, probability), [&] {
      return fmt::format("reset gave state {} in {} of {} draws, where the model expects {:.6g}",
                         model.names().state(state), hits[state], draws,
                         probability * static_cast<double>(draws));
    });
  }
  return tests;
}

Finding test_transitions(SimulatorMonitor& monitor, Count samples, double level, Random random,
                         std::optional<CheckReport::WorstPair>& worst) {
  const Model* model = monitor.model();
  if (!model) return without_model();
  const TransitionSample drawn = monitor.fork() ? sample_along_episodes(monitor, samples, random)
                                                : sample_each_pair(monitor, samples, random);
  const double noise = drawn.reward_noise();
  const MultipleTests tests = drawn.test(noise);

  worst = {tests.subject() / model->actions(), tests.subject() % model->actions(),
           tests.corrected_p_value()};
  const std::string pair = monitor.describe(worst->state, worst->action);
  if (worst->p_value < level) {
    return {"", Status::failed,
            fmt::format("{} {} ({})", pair, tests.description(), describe_p_value(tests))};
  }
  std::string detail =
      fmt::format("{} of {} pairs tested, and all fit the model; worst is {} ({})", drawn.pairs(),
                  pairs_to_test(*model).size(), pair, describe_p_value(tests));
  if (noise == 0) return {"", Status::passed, detail};
  return {"", Status::warning,
          detail + "; but rewards fit on average only, and training draws the model's"};
}

Finding test_starts(SimulatorMonitor& monitor, Count samples, double level, Random random) {
  const Model* model = monitor.model();
  if (!model) return without_model();
  const MultipleTests tests =
      test_start_counts(*model, count_starts(*model, monitor.checked_calls(), samples, random));
  if (tests.corrected_p_value() < level) {
    return {"", Status::failed,
            fmt::format("{} ({})", tests.description(), describe_p_value(tests))};
  }
  return {"", Status::passed,
          fmt::format("{} resets fit the model ({})", samples, describe_p_value(tests))};
}

}  // namespace qtarget::detail
