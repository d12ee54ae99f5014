// The one loop that runs every rule: on a sample, a batch or the whole model, for one agent or
// eight, and compiled once for each instruction set.
#pragma once

#include <utility>

#include "qtarget/detail/rows.hpp"
#include "qtarget/detail/sampled_rule.hpp"
#include "qtarget/detail/stores.hpp"

namespace qtarget::detail {

QTARGET_BEGIN_INLINE

/// A transition as a rule sees it. After termination, max_q(next) is 0.
struct RuleTransition {
  Index pair;
  Index next;
  double reward;
  double discount;
};

/// Weights as a rule sees them.
template <class Rows, class Vector>
struct RuleWeights {
  const Rows& rows;
  Vector vector;

  auto q(Index pair) const { return rows.q(pair, vector); }
  auto max_q(Index next) const { return rows.max_q(next, vector); }
};
template <class Rows, class Vector>
RuleWeights(const Rows&, Vector) -> RuleWeights<Rows, Vector>;

template <template <class> class Rule>
inline constexpr std::size_t members_of = sizeof(Rule<double>) / sizeof(double);

template <template <class> class Rule, class Real>
Rule<Real> load_rule(const double* members) {
  return [&]<std::size_t... k>(std::index_sequence<k...>) {
    return Rule<Real>{load<Real>(members + k * width_of<Real>)...};
  }
  (std::make_index_sequence<members_of<Rule>>{});
}

template <Storage storage, class Real>
auto open_store(LaneWeights& weights) {
  if constexpr (storage == Storage::single) {
    return SingleStore<Real>(weights);
  } else if constexpr (storage == Storage::copied) {
    return CopiedStore<Real>(weights);
  } else if constexpr (storage == Storage::blended) {
    return DriftingStore<Real, Auxiliary::online>(weights);
  } else {
    return DriftingStore<Real, Auxiliary::correction>(weights);
  }
}

/// Moves a finished batch's steps into the weights.
template <class Real>
void apply_pending(LaneWeights& weights, auto& kept) {
  drain<Real>(weights.touched, weights.pending.size(), [&](std::size_t at) {
    kept.add(at, load<Real>(&weights.pending[at]));
    kept.note(static_cast<Index>(at / width_of<Real>));
    store(&weights.pending[at], Real(0.0));
  });
}

template <template <class> class Rule, Storage storage, class Real, class Rows, bool batched>
[[gnu::flatten]] void learn_block(const KernelCall& call) {
  const Rule<Real> rule = load_rule<Rule, Real>(call.rule);
  Rows rows(*call.block.features);
  const auto [table, samples, shares] = call.block;
  const double gamma = call.gamma;
  const Count batch = !batched ? 1 : shares.empty() ? call.counter.batch : std::ssize(samples);
  const double even_share = 1 / static_cast<double>(batch);
  auto kept = open_store<storage, Real>(call.weights);
  Logged pending{call.weights.pending.data(), call.weights.touched};
  UpdateCounter& counter = call.counter;
  const Count updates = (counter.in_batch + std::ssize(samples)) / batch;
  Count in_batch = counter.in_batch;
  Count until_boundary = counter.until_boundary;

  for (std::size_t k = 0; k < samples.size(); ++k) {
    const Sample& sample = samples[k];
    rows.expect(samples[std::min(k + 2, samples.size() - 1)]);
    const Real step =
        rule.step(RuleTransition{sample.pair, sample.next, sample.reward, gamma},
                  RuleWeights{rows, kept.target()}, RuleWeights{rows, kept.auxiliary()});
    if constexpr (batched) {
      rows.add(sample.pair, step * (shares.empty() ? even_share : shares[k]), pending);
      if (++in_batch < batch) continue;
      in_batch = 0;
      kept.begin_update();
      apply_pending<Real>(call.weights, kept);
    } else {
      kept.begin_update();
      rows.add(sample.pair, step, kept);
    }
    if constexpr (storage != Storage::single) {
      if (--until_boundary > 0) continue;
      kept.boundary();
      until_boundary = counter.next_period();
      ++counter.boundaries;
    }
  }
  kept.finish();
  counter.in_batch = in_batch;
  counter.until_boundary = until_boundary;
  counter.updates += updates;
  if constexpr (storage == Storage::single) counter.boundaries = counter.updates;
}

template <template <class> class Rule, Storage storage, class Real, class Rows>
void learn(const KernelCall& call) {
  return call.weights.pending.empty() ? learn_block<Rule, storage, Real, Rows, false>(call)
                                      : learn_block<Rule, storage, Real, Rows, true>(call);
}

QTARGET_END_INLINE

// Each of these inlines all of `learn`, and so compiles it for its own instruction set.
struct Plain {
  using Wide = Pack<Double2>;
  template <Kernel kernel>
  [[gnu::flatten]] static void run(const KernelCall& call) {
    kernel(call);
  }
};
#if defined(__x86_64__)
struct Avx2 {
  using Wide = Pack<Double4>;
  template <Kernel kernel>
  [[QTARGET_AVX2, gnu::flatten]] static void run(const KernelCall& call) {
    kernel(call);
  }
};
struct Avx512 {
  using Wide = Pack<Double8>;
  template <Kernel kernel>
  [[QTARGET_AVX512, gnu::flatten]] static void run(const KernelCall& call) {
    kernel(call);
  }
};
#endif

/// One agent with sparse features has no use for vectors, so those kernels are compiled once.
template <template <class> class Rule, Storage storage, class Set>
Kernel kernel_for(Layout layout, bool in_lanes) {
  using Wide = typename Set::Wide;
  if (layout == Layout::tabular) {
    if (in_lanes) return Set::template run<learn<Rule, storage, Wide, TabularRows<Wide>>>;
    return Plain::run<learn<Rule, storage, double, TabularRows<double>>>;
  }
  if (layout == Layout::sparse) {
    if (in_lanes) return Set::template run<learn<Rule, storage, Wide, SparseRows<Wide>>>;
    return Plain::run<learn<Rule, storage, double, SparseRows<double>>>;
  }
  if (in_lanes) return Set::template run<learn<Rule, storage, Wide, DenseRows<Wide, Wide>>>;
  return Set::template run<learn<Rule, storage, double, DenseRows<double, Wide>>>;
}

template <template <class> class Rule, Storage storage>
Kernel choose_kernel(Layout layout, bool in_lanes, [[maybe_unused]] InstructionSet set) {
#if defined(__x86_64__)
  if (set == InstructionSet::avx512) return kernel_for<Rule, storage, Avx512>(layout, in_lanes);
  if (set == InstructionSet::avx2) return kernel_for<Rule, storage, Avx2>(layout, in_lanes);
#endif
  return kernel_for<Rule, storage, Plain>(layout, in_lanes);
}

}  // namespace qtarget::detail
