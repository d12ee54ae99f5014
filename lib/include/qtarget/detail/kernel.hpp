// The update loop that every sampled rule is compiled into. It runs a rule on a sample, a batch or
// the whole model, for one agent or for eight in the lanes of a vector, and for one seed or for
// several in turn.
#pragma once

#include <optional>
#include <type_traits>
#include <utility>

#include "qtarget/detail/rows.hpp"
#include "qtarget/detail/sampled_rule.hpp"
#include "qtarget/detail/state_rows.hpp"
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

/// One seed's updates during one call of a kernel, for one rule, one way to store the weights and
/// one layout of the features. The last parameter lets GCC see when the rule is local to one file,
/// and so spares users a warning about linkage.
template <template <class> class Rule, Storage storage, class Real, class Rows, class = Rule<Real>>
class SeedUpdates {
 public:
  explicit SeedUpdates(const SeedWork& work)
      : work_(work),
        samples_(work.block.samples.data()),
        gamma_(work.gamma),
        rule_(load_rule<Rule, Real>(work.rule)),
        rows_(*work.block.features),
        kept_(open_store<storage, Real>(*work.weights)),
        until_boundary_(work.counter->until_boundary) {}

  /// Starts to fetch the rows of sample k into the cache.
  void expect(std::size_t k) { rows_.expect(samples_[k]); }
  /// To be called when the table of features has grown, and its storage may have moved.
  void reopen_rows() { rows_ = Rows(*work_.block.features); }

  /// How far the rule moves the weights along the features of sample k. It changes nothing.
  Real step(std::size_t k) const {
    const Sample& sample = samples_[k];
    return rule_.step(RuleTransition{sample.pair, sample.next, sample.reward, gamma_},
                      RuleWeights{rows_, kept_.target()}, RuleWeights{rows_, kept_.auxiliary()});
  }

  /// Takes that step, or adds it to the batch, and then passes a boundary if one is due.
  void apply(std::size_t k, const Real& step, bool batched) {
    if (batched) {
      if (!add_to_batch(k, step)) return;
      kept_.begin_update();
      apply_pending<Real>(*work_.weights, kept_);
      ++work_.counter->updates;
    } else {
      kept_.begin_update();
      rows_.add(samples_[k].pair, step, kept_);
    }
    if constexpr (storage != Storage::single) {
      if (--until_boundary_ > 0) return;
      kept_.boundary();
      until_boundary_ = work_.counter->periods.next();
      ++work_.counter->boundaries;
    }
  }

  /// Writes back what was held in registers, after `count` samples.
  void finish(std::size_t count, bool batched) {
    UpdateCounter& counter = *work_.counter;
    kept_.finish();
    counter.until_boundary = until_boundary_;
    if (!batched) counter.updates += static_cast<Count>(count);
    if constexpr (storage == Storage::single) counter.boundaries = counter.updates;
  }

  /// Gives a seed the Q-values that it acts on: those of θ where the agent keeps that, or else of
  /// θ̄.
  void show_q_values(OnlineSeeds::Seed& seed) const {
    double* const buffer = seed.buffer;
    const auto write = [&](Index action, double q) { buffer[action] = q; };
    if constexpr (storage >= Storage::blended) {
      const double factor = kept_.acting_factor();
      rows_.for_each_q(seed.row, Stored{work_.weights->target.data()}, write);
      rows_.for_each_q(seed.row, Stored{work_.weights->auxiliary.data()},
                       [&](Index action, double q) { buffer[action] += factor * q; });
    } else if constexpr (std::is_same_v<Rows, TabularRows<double>>) {
      seed.values = kept_.auxiliary().values + seed.row;
    } else {
      rows_.for_each_q(seed.row, kept_.auxiliary(), write);
    }
  }

 private:
  /// Returns whether the batch is then complete.
  bool add_to_batch(std::size_t k, const Real& step) {
    const std::span<const double> shares = work_.block.weights;
    UpdateCounter& counter = *work_.counter;
    Logged pending{work_.weights->pending.data(), work_.weights->touched};
    rows_.add(samples_[k].pair, step * (shares.empty() ? work_.batch_share : shares[k]), pending);
    if (++counter.in_batch < (shares.empty() ? counter.batch : std::ssize(shares))) return false;
    counter.in_batch = 0;
    return true;
  }

  const SeedWork& work_;
  const Sample* samples_;
  double gamma_;
  Rule<Real> rule_;
  Rows rows_;
  decltype(open_store<storage, Real>(std::declval<LaneWeights&>())) kept_;
  Count until_boundary_;
};

inline bool is_batched(const KernelCall& call) { return !call.seeds[0].weights->pending.empty(); }

/// Rows are fetched ahead only from a table that is too large for the first-level cache. An update
/// by state reads so few cache lines that it can also wait for the second level.
inline bool needs_prefetch(const KernelCall& call) {
  if (call.online != nullptr) return false;
  const FeatureTable& table = *call.seeds[0].block.features;
  const std::size_t cached_values = is_by_state(table.layout()) ? 32768 : 4096;
  return table.stored() > cached_values;
}

template <class Updates>
void learn_block(const SeedWork& work, std::size_t count, bool batched, bool prefetch) {
  Updates updates(work);
  for (std::size_t k = 0; k < count; ++k) {
    if (prefetch) updates.expect(std::min(k + 2, count - 1));
    updates.apply(k, updates.step(k), batched);
  }
  updates.finish(count, batched);
}

/// One seed after another. Agents in lanes keep the processor busy by themselves.
template <class Updates>
void seed_by_seed(const KernelCall& call) {
  for (const SeedWork& work : call.seeds) {
    learn_block<Updates>(work, call.count, is_batched(call), needs_prefetch(call));
  }
}

/// The same for tabular updates, which are so short that single samples get a loop of their own.
template <class Updates>
void seed_by_seed_tabular(const KernelCall& call) {
  for (const SeedWork& work : call.seeds) {
    is_batched(call) ? learn_block<Updates>(work, call.count, true, false)
                     : learn_block<Updates>(work, call.count, false, false);
  }
}

/// One sample of each seed in turn, for one agent. Each stage is done for all the seeds before the
/// next begins, so that neighbouring instructions do not wait for one another.
template <class Updates>
void interleaved(const KernelCall& call) {
  const std::size_t seeds = call.seeds.size();
  OnlineSeeds* const online = call.online;
  const bool batched = is_batched(call), prefetch = needs_prefetch(call);
  // Rows are fetched about four updates before they are read.
  const std::size_t ahead = (seeds + 3) / seeds;
  struct Turn {
    std::optional<Updates> updates;
    double step;
  };
  std::array<Turn, most_interleaved> all;
  const std::span turns(all.data(), seeds);
  for (std::size_t s = 0; s < seeds; ++s) turns[s].updates.emplace(call.seeds[s]);

  for (std::size_t round = 0; round < call.count; ++round) {
    if (online != nullptr) {
      OnlineSeeds::Seed* seed = online->seeds.data();
      for (Turn& turn : turns) turn.updates->show_q_values(*seed++);
      if (online->step()) {
        for (Turn& turn : turns) turn.updates->reopen_rows();
      }
    }
    const std::size_t k = online != nullptr ? 0 : round;
    if (prefetch) {
      for (Turn& turn : turns) turn.updates->expect(std::min(k + ahead, call.count - 1));
    }
    for (Turn& turn : turns) turn.step = turn.updates->step(k);
    if (batched) {
      for (Turn& turn : turns) turn.updates->apply(k, turn.step, true);
    } else {
      for (Turn& turn : turns) turn.updates->apply(k, turn.step, false);
    }
  }
  for (Turn& turn : turns) turn.updates->finish(call.count, batched);
}

QTARGET_END_INLINE

// Each of these inlines all of a loop, and so compiles it for its own instruction set.
struct Plain {
  using Wide = Pack<Double2>;
  using Quad = Pack<Double2, 4>;
  template <Kernel kernel>
  [[gnu::flatten]] static void run(const KernelCall& call) {
    kernel(call);
  }
};
#if defined(__x86_64__)
struct Avx2 {
  using Wide = Pack<Double4>;
  using Quad = Pack<Double4, 4>;
  template <Kernel kernel>
  [[QTARGET_AVX2, gnu::flatten]] static void run(const KernelCall& call) {
    kernel(call);
  }
};
/// AVX2 without fused multiply-add, which gives the same bits as Plain.
struct Avx2Unfused {
  using Quad = Pack<Double4, 4>;
  template <Kernel kernel>
  [[QTARGET_AVX2_UNFUSED, gnu::flatten]] static void run(const KernelCall& call) {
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

/// Chooses among the loops of one rule. Each is compiled only for the instruction sets that make it
/// faster, since these loops are most of the library's build time.
template <template <class> class Rule, Storage storage>
class KernelChoice {
 public:
  template <class Set>
  static Kernel for_lanes(Layout layout) {
    using Wide = typename Set::Wide;
    switch (layout) {
      case Layout::tabular:
        return Set::template run<seed_by_seed_tabular<Updates<Wide, TabularRows<Wide>>>>;
      case Layout::sparse:
        return Set::template run<seed_by_seed<Updates<Wide, SparseRows<Wide>>>>;
      case Layout::dense:
        return Set::template run<seed_by_seed<Updates<Wide, DenseRows<Wide, Wide>>>>;
      case Layout::state_sparse:
        return Set::template run<
            seed_by_seed<Updates<Wide, StateRows<Wide, SparseStates<Wide, void>>>>>;
      default:
        return Set::template run<
            seed_by_seed<Updates<Wide, StateRows<Wide, DenseStates<Wide, void>>>>>;
    }
  }

  template <class Set>
  static Kernel for_dense_rows() {
    return Set::template run<interleaved<Updates<double, DenseRows<double, typename Set::Wide>>>>;
  }

  template <class Set>
  static Kernel for_dense_states() {
    using ByState = StateRows<double, DenseStates<double, typename Set::Quad>>;
    return Set::template run<interleaved<Updates<double, ByState>>>;
  }

  template <class Set>
  static Kernel for_sparse_states() {
    using ByState = StateRows<double, SparseStates<double, typename Set::Quad>>;
    return Set::template run<interleaved<Updates<double, ByState>>>;
  }

  static Kernel for_tabular(bool online) {
    using Tabular = Updates<double, TabularRows<double>>;
    return online ? Plain::run<interleaved<Tabular>> : Plain::run<seed_by_seed_tabular<Tabular>>;
  }

  static Kernel for_sparse_rows() {
    return Plain::run<interleaved<Updates<double, SparseRows<double>>>>;
  }

 private:
  template <class Real, class Rows>
  using Updates = SeedUpdates<Rule, storage, Real, Rows>;
};

/// One agent with tabular or sparse features uses no fused multiply-add. Its weights are then the
/// same to the bit on every machine, and so an ε-greedy policy meets the same ties.
template <template <class> class Rule, Storage storage>
Kernel choose_kernel(const KernelKind& kind) {
  using Choice = KernelChoice<Rule, storage>;
  const Layout layout = kind.layout;
  if (!kind.in_lanes && layout == Layout::tabular) return Choice::for_tabular(kind.online);
  if (!kind.in_lanes && layout == Layout::sparse) return Choice::for_sparse_rows();
#if defined(__x86_64__)
  if (kind.instructions == InstructionSet::avx512) {
    if (kind.in_lanes) return Choice::template for_lanes<Avx512>(layout);
    if (layout == Layout::dense) return Choice::template for_dense_rows<Avx512>();
  }
  if (kind.instructions != InstructionSet::plain) {
    if (kind.in_lanes) return Choice::template for_lanes<Avx2>(layout);
    if (layout == Layout::dense) return Choice::template for_dense_rows<Avx2>();
    if (layout == Layout::state_dense) return Choice::template for_dense_states<Avx2>();
    return Choice::template for_sparse_states<Avx2Unfused>();
  }
#endif
  if (kind.in_lanes) return Choice::template for_lanes<Plain>(layout);
  if (layout == Layout::dense) return Choice::template for_dense_rows<Plain>();
  if (layout == Layout::state_dense) return Choice::template for_dense_states<Plain>();
  return Choice::template for_sparse_states<Plain>();
}

}  // namespace qtarget::detail
