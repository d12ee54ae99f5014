#include "sampling/dataset.hpp"

#include <algorithm>
#include <map>
#include <tuple>

#include "core/limits.hpp"
#include "core/streams.hpp"
#include "sampling/walk.hpp"

namespace qtarget::detail {
namespace {

template <class Walk>
Walk logging_walk(const typename Walk::Tables& tables, const BehaviourPolicy& policy, Count seed) {
  return {tables, stream(Purpose::dataset, seed, 0),
          Actor(policy, stream(Purpose::dataset, seed, 1))};
}

template <class Walk>
std::vector<Sample> first_steps(const typename Walk::Tables& tables, const BehaviourPolicy& policy,
                                Count size, Count seed) {
  Walk walk = logging_walk<Walk>(tables, policy, seed);
  std::vector<Sample> log(size);
  for (Sample& sample : log) sample = walk.step();
  return log;
}

auto fields(const Sample& sample) { return std::tie(sample.pair, sample.next, sample.reward); }

/// The distinct rows of one pair's part of a sorted log, each with its share.
std::vector<Outcome> outcomes_of(std::span<const Sample> rows, Index states, Index actions) {
  std::vector<Outcome> outcomes;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (k == 0 || fields(rows[k]) != fields(rows[k - 1])) {
      const Index next = rows[k].next / actions;
      outcomes.push_back({next, 0, rows[k].reward, next == states});
    }
    ++outcomes.back().probability;
  }
  for (Outcome& outcome : outcomes) outcome.probability /= static_cast<double>(rows.size());
  return outcomes;
}

struct ByValues {
  bool operator()(const State* a, const State* b) const {
    const auto x = a->values(), y = b->values();
    return std::lexicographical_compare(x.begin(), x.end(), y.begin(), y.end());
  }
};

}  // namespace

std::vector<Sample> collect_samples(const World& world, const BehaviourPolicy& policy, Count size,
                                    Count seed) {
  require_memory(static_cast<double>(size) * sizeof(Sample), "sampling.size", "the dataset");
  if (world.model == nullptr) return first_steps<SimulatorWalk>(world, policy, size, seed);
  return first_steps<ModelWalk>(ModelWalk::Tables(world), policy, size, seed);
}

std::vector<Transition> collect_transitions(const World& world, const BehaviourPolicy& policy,
                                            Count size, Count seed) {
  // The log, the list of its states and their model are each about as large.
  require_memory(3 * static_cast<double>(size) * sizeof(Transition), "sampling.size",
                 "the dataset");
  auto walk = logging_walk<SimulatorWalk>(world, policy, seed);
  std::vector<Transition> log(size);
  for (Transition& transition : log) transition = walk.remember();
  return log;
}

Population empirical(std::vector<Sample> log, Index states, Index actions, Names names) {
  std::sort(log.begin(), log.end(),
            [](const Sample& a, const Sample& b) { return fields(a) < fields(b); });
  require_indexable(static_cast<double>(states) * actions, "sampling", "pairs");
  const Index pairs = states * actions;
  std::vector<std::size_t> first(pairs + 1);
  for (const Sample& sample : log) ++first[sample.pair + 1];
  std::vector<double> distribution(pairs);
  for (Index pair = 0; pair < pairs; ++pair) {
    distribution[pair] = static_cast<double>(first[pair + 1]) / static_cast<double>(log.size());
    first[pair + 1] += first[pair];
  }

  const auto rows = [&](Index state, Index action) -> std::vector<Outcome> {
    const Index row = state * actions, pair = row + action;
    if (first[pair] < first[pair + 1]) {
      return outcomes_of({&log[first[pair]], first[pair + 1] - first[pair]}, states, actions);
    }
    // No update reads this outcome. It only tells γ = 1 whether episodes can end: an untried action
    // is no way out, and a state where the log breaks off is.
    return {{.next = state, .terminated = first[row] == first[row + actions]}};
  };
  return {
      std::make_shared<const Model>(states, actions, rows, std::vector<double>(), std::move(names)),
      nullptr, std::move(distribution)};
}

Population empirical(std::span<const Transition> log, const FeatureMap& map, Index actions) {
  require_indexable(2.0 * static_cast<double>(log.size()) * actions, "sampling", "pairs");
  std::vector<State> states;
  std::map<const State*, Index, ByValues> rows;
  const auto row = [&](const State& state) {
    const auto [entry, added] = rows.emplace(&state, static_cast<Index>(states.size()) * actions);
    if (added) states.push_back(state);
    return entry->second;
  };
  constexpr Index terminates = -1;
  std::vector<Sample> samples;
  for (const Transition& t : log) {
    samples.push_back({row(t.state) + t.action, t.terminated ? terminates : row(t.next), t.reward});
  }
  const auto count = static_cast<Index>(states.size());
  for (Sample& sample : samples) {
    if (sample.next == terminates) sample.next = count * actions;
  }
  Population population = empirical(std::move(samples), count, actions);
  population.features =
      std::make_shared<const FeatureTable>(FeatureTable::of(map, actions, states));
  return population;
}

}  // namespace qtarget::detail
