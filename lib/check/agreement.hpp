// Tests whether a simulator's samples follow its declared model. `qtarget check` uses all of this.
// The Python package draws fewer samples in its own way, and uses the same tests on them.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "check/pair_sample.hpp"
#include "check/simulator_monitor.hpp"

namespace qtarget::detail {

/// Steps that were drawn from a simulator, grouped by pair. The model must outlive this object.
class TransitionSample {
 public:
  explicit TransitionSample(const Model& model) : model_(&model) {}

  void add(Index pair, const Step& step);
  bool contains(Index pair) const { return pairs_.contains(pair); }
  Count pairs() const { return std::ssize(pairs_); }

  /// The largest PairSample::reward_noise of any pair.
  double reward_noise() const;
  /// Runs PairSample::test on every pair. With a `reward_noise` of 0, any reward that the model
  /// does not list fails.
  MultipleTests test(double reward_noise) const;

 private:
  const Model* model_;
  std::map<Index, PairSample> pairs_;
};

/// Resets the simulator `draws` times, and counts how often each of the model's states came.
std::vector<Count> count_starts(const Model& model, const SimulatorCalls& simulator, Count draws,
                                Random& random);

/// Tests each of those counts against the model's start probability, by the exact binomial test.
MultipleTests test_start_counts(const Model& model, const std::vector<Count>& hits);

/// The findings `transitions` and `starts`. Each fails a correct simulator with a probability of at
/// most `level`, by Bonferroni's correction over all of its tests.
Finding test_transitions(SimulatorMonitor& monitor, Count samples, double level, Random random,
                         std::optional<CheckReport::WorstPair>& worst);
Finding test_starts(SimulatorMonitor& monitor, Count samples, double level, Random random);

}  // namespace qtarget::detail
