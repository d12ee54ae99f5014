#include "reference/state_sweeps.hpp"

#include <algorithm>

#include "qtarget/detail/instruction_set.hpp"
#include "qtarget/detail/state_rows.hpp"

namespace qtarget::detail {
namespace {

/// A state's features are fetched from memory this many states before they are read.
constexpr std::size_t states_ahead = 12;

/// Weights in the order that DenseStates reads: a padded block for each action.
struct PaddedWeights {
  explicit PaddedWeights(const FeatureTable& features)
      : width(features.width()), stride(features.stride()), values(features.actions() * stride) {}

  double& operator[](std::size_t feature) {
    return values[feature / width * stride + feature % width];
  }

  std::size_t width;
  std::size_t stride;
  AlignedVector<double> values;
};

QTARGET_BEGIN_INLINE

/// Padded weights, with the operations that DenseStates needs.
struct WeightsView {
  double* values;

  template <class Cell>
  Cell read(std::size_t at) const {
    return load<Cell>(values + at);
  }
  WeightsView from(std::size_t at) const { return {values + at}; }
  void add(std::size_t at, const auto& change) { increase(values + at, change); }
  void note_all() {}
};

template <class Quad>
void sweep_greedy(const FeatureTable& features, WeightsView theta, std::span<Index> policy,
                  std::span<double> values) {
  const DenseStates<double, Quad> states(features);
  for (std::size_t state = 0; state < policy.size(); ++state) {
    states.prefetch(std::min(state + states_ahead, policy.size() - 1));
    Index choice = 0;
    double best = 0;
    // The choice is free of branches, which would be mispredicted.
    states.for_each_q(state, theta, [&](Index action, double q) {
      if (action == 0) best = q;
      choice += (action - choice) * static_cast<Index>(q > best);
      best = std::max(best, q);
    });
    policy[state] = choice;
    values[state] = best;
  }
}

template <class Quad>
void sweep_rows(const FeatureTable& features, std::span<const Index> pairs,
                std::span<const double> weights, WeightsView sum) {
  const DenseStates<double, Quad> states(features);
  // It goes backwards, so that each sweep begins with what the other one left in the cache.
  for (std::size_t k = pairs.size(); k-- > 0;) {
    states.prefetch(features.pair_of(pairs[k - std::min(k, states_ahead)]).state);
    const auto [state, action] = features.pair_of(pairs[k]);
    states.add(state, action, weights[k], sum);
  }
}

QTARGET_END_INLINE

#if defined(__x86_64__)
template <class... Arguments>
[[QTARGET_AVX2_UNFUSED, gnu::flatten]] void sweep_greedy_avx2(const Arguments&... arguments) {
  sweep_greedy<Pack<Double4, 4>>(arguments...);
}
template <class... Arguments>
[[QTARGET_AVX2_UNFUSED, gnu::flatten]] void sweep_rows_avx2(const Arguments&... arguments) {
  sweep_rows<Pack<Double4, 4>>(arguments...);
}
#endif

}  // namespace

void greedy_by_state(const FeatureTable& features, std::span<const double> theta,
                     std::span<Index> policy, std::span<double> values) {
  PaddedWeights padded(features);
  for (std::size_t j = 0; j < theta.size(); ++j) padded[j] = theta[j];
#if defined(__x86_64__)
  if (widest_instruction_set() != InstructionSet::plain) {
    return sweep_greedy_avx2(features, WeightsView{padded.values.data()}, policy, values);
  }
#endif
  sweep_greedy<Pack<Double2, 4>>(features, WeightsView{padded.values.data()}, policy, values);
}

void sum_rows_by_state(const FeatureTable& features, std::span<const Index> pairs,
                       std::span<const double> weights, std::span<double> sum) {
  PaddedWeights padded(features);
  const auto sweep = [&](WeightsView rows) {
#if defined(__x86_64__)
    if (widest_instruction_set() != InstructionSet::plain) {
      return sweep_rows_avx2(features, pairs, weights, rows);
    }
#endif
    sweep_rows<Pack<Double2, 4>>(features, pairs, weights, rows);
  };
  sweep(WeightsView{padded.values.data()});
  for (std::size_t j = 0; j < sum.size(); ++j) sum[j] = padded[j];
}

}  // namespace qtarget::detail
