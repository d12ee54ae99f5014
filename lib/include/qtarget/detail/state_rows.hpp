// The operations of rows.hpp for the layouts that store one vector ψ(s) for each state.
// Q(s, a) is then the product of ψ(s) with the weights of action a, which WeightOrder places.
#pragma once

#include <algorithm>
#include <type_traits>

#include "qtarget/detail/block.hpp"
#include "qtarget/detail/pack.hpp"
#include "qtarget/detail/weight_order.hpp"

namespace qtarget::detail {

/// The rows of a table's irregular states. They are rare, so this stays out of the kernels' loops.
template <class Real>
struct IrregularRows {
  template <class Weights>
  [[gnu::noinline, gnu::cold]] static Real q(const FeatureTable& table, Index row,
                                             Weights weights) {
    Real sum = 0.0;
    for (const auto& [feature, value] : table.irregular_row(row)) {
      sum = sum + value * weights.template read<Real>(slot(table, feature) * width_of<Real>);
    }
    return sum;
  }

  template <class Weights>
  [[gnu::noinline, gnu::cold]] static void add(const FeatureTable& table, Index row,
                                               const Real& step, Weights& weights) {
    for (const auto& [feature, value] : table.irregular_row(row)) {
      weights.add(slot(table, feature) * width_of<Real>, value * step);
      weights.note(static_cast<Index>(slot(table, feature)));
    }
  }

  static std::size_t slot(const FeatureTable& table, Index feature) {
    return WeightOrder(table.layout(), table.size(), table.actions(), width_of<Real> > 1)
        .slot(feature);
  }
};

QTARGET_BEGIN_INLINE

/// Starts to fetch a cache line. GCC deletes calls to a function that does nothing but prefetch,
/// as if it had no effect, and the empty statement prevents that.
inline void fetch_line(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

/// Calls `visit(action, value)` for those of four actions, from `first` on, that exist.
template <class Real>
void visit_four(const Real (&values)[4], Index first, Index actions, const auto& visit) {
  visit(first, values[0]);
  if (first + 1 < actions) visit(first + 1, values[1]);
  if (first + 2 < actions) visit(first + 2, values[2]);
  if (first + 3 < actions) visit(first + 3, values[3]);
}

/// Sparse ψ(s). A Quad holds the Q-values of four actions of one agent.
template <class Real, class Quad>
class SparseStates {
 public:
  explicit SparseStates(const FeatureTable& table) : table_(&table) {}

  Real q(std::size_t state, std::size_t action, const auto& weights) const {
    return is_plain() ? sum<Real, true>(state, action, weights)
                      : sum<Real, false>(state, action, weights);
  }

  void for_each_q(std::size_t state, const auto& weights, const auto& visit) const {
    const Index actions = table_->actions();
    if constexpr (in_lanes) {
      for (Index action = 0; action < actions; ++action) visit(action, q(state, action, weights));
    } else {
      const auto visit_quad = [&](Index first, const Quad& values) {
        alignas(Quad) double four[4];
        store(four, values);
        visit_four(four, first, actions, visit);
      };
      if (is_plain()) [[likely]]
        return visit_quad(0, sum<Quad, true>(state, 0, weights));
      for (Index action = 0; action < actions; action += 4)
        visit_quad(action, sum<Quad, false>(state, action, weights));
    }
  }

  Real max_q(std::size_t state, const auto& weights) const {
    Real best = -infinity;
    for_each_q(state, weights, [&](Index, const Real& value) { best = larger(best, value); });
    return best;
  }

  void add(std::size_t state, std::size_t action, const Real& step, auto& weights) const {
    const auto add_entry = [&](std::size_t slot, double value) {
      weights.add((slot + action) * width_of<Real>, value * step);
      weights.note(static_cast<Index>(slot + action));
    };
    is_plain() ? for_each_entry<true>(state, add_entry) : for_each_entry<false>(state, add_entry);
  }

  void prefetch(std::size_t state) const {
    fetch_line(table_->columns() + table_->first()[state]);
    if (!is_plain()) fetch_line(table_->values() + table_->first()[state]);
  }

 private:
  static constexpr bool in_lanes = width_of<Real> > 1;

  /// The usual tile coding needs no multiplication, and its loops can be unrolled.
  bool is_plain() const { return !in_lanes && table_->is_plain_tile_coding(); }

  /// Calls `visit(slot of the first action's weight, value)` for each entry of ψ(s).
  template <bool plain>
  void for_each_entry(std::size_t state, const auto& visit) const {
    const Index* columns = table_->columns();
    const std::size_t actions = table_->actions(), end = table_->first()[state + 1];
    for (std::size_t k = table_->first()[state]; k != end; k += plain ? 8 : 1) {
      if constexpr (plain) {
#pragma GCC unroll 8
        for (std::size_t j = k; j != k + 8; ++j)
          visit(static_cast<unsigned>(columns[j]) * std::size_t{4}, 1.0);
      } else {
        visit(columns[k] * (in_lanes ? actions : rounded_up(actions, 4)), table_->values()[k]);
      }
    }
  }

  template <class Cell, bool plain>
  Cell sum(std::size_t state, std::size_t action, const auto& weights) const {
    const auto of_action = weights.from(action * width_of<Real>);
    Cell total = 0.0;
    for_each_entry<plain>(state, [&](std::size_t slot, double value) {
      total = total + value * of_action.template read<Cell>(slot * width_of<Real>);
    });
    return total;
  }

  const FeatureTable* table_;
};

/// Dense ψ(s), four features at a time. A Quad holds four features of one agent.
template <class Real, class Quad>
class DenseStates {
 public:
  explicit DenseStates(const FeatureTable& table)
      : values_(table.values()), stride_(table.stride()), actions_(table.actions()) {}

  Real q(std::size_t state, std::size_t action, const auto& weights) const {
    const double* psi = values_ + state * stride_;
    const auto block = block_of(action, weights);
    Cell sum = product(psi, 0, block);
    for (std::size_t j = 4; j < stride_; j += 4) sum = sum + product(psi, j, block);
    return total(sum);
  }

  void for_each_q(std::size_t state, const auto& weights, const auto& visit) const {
    for (std::size_t action = 0; action < actions_; action += 4) {
      const auto [a, b, c, d] = four_sums(state, action, weights);
      const Real four[4] = {total(a), total(b), total(c), total(d)};
      visit_four(four, static_cast<Index>(action), static_cast<Index>(actions_), visit);
    }
  }

  Real max_q(std::size_t state, const auto& weights) const {
    Real best = best_of_four(state, 0, weights);
    for (std::size_t action = 4; action < actions_; action += 4) {
      best = larger(best, best_of_four(state, action, weights));
    }
    return best;
  }

  void add(std::size_t state, std::size_t action, const Real& step, auto& weights) const {
    const double* psi = values_ + state * stride_;
    const std::size_t block = action * stride_, stride = stride_;
    // A copy cannot alias the weights, and so stays in a register.
    const Cell steps = step;  // NOLINT(performance-unnecessary-copy-initialization)
    std::size_t j = 0;
    do {
      if constexpr (in_lanes) {
        weights.add((block + j) * pack_width, psi[j] * steps);
      } else {
        weights.add(block + j, load<Quad>(psi + j) * steps);
      }
    } while ((j += in_lanes ? 1 : 4) < stride);
    weights.note_all();
  }

  void prefetch(std::size_t state) const {
    const double* psi = values_ + state * stride_;
    // A vector begins on a cache line or halfway through one.
    for (const double* line = psi; line < psi + stride_; line += 8) fetch_line(line);
    fetch_line(psi + stride_ - 1);
  }

 private:
  static constexpr bool in_lanes = width_of<Real> > 1;
  using Cell = std::conditional_t<in_lanes, Real, Quad>;
  struct FourSums {
    Cell a, b, c, d;
  };

  auto block_of(std::size_t action, const auto& weights) const {
    return weights.from(action * stride_ * width_of<Real>);
  }

  /// Four actions share each read of ψ. Past the last action, the sums repeat that one.
  FourSums four_sums(std::size_t state, std::size_t action, const auto& weights) const {
    const double* psi = values_ + state * stride_;
    const std::size_t step = stride_ * width_of<Real>, left = actions_ - action;
    const auto w = block_of(action, weights), x = w.from(left > 1 ? step : 0),
               y = x.from(left > 2 ? step : 0), z = y.from(left > 3 ? step : 0);
    Cell a = product(psi, 0, w), b = product(psi, 0, x), c = product(psi, 0, y),
         d = product(psi, 0, z);
    for (std::size_t j = 4; j < stride_; j += 4) {
      a = a + product(psi, j, w), b = b + product(psi, j, x);
      c = c + product(psi, j, y), d = d + product(psi, j, z);
    }
    return {a, b, c, d};
  }

  Real best_of_four(std::size_t state, std::size_t action, const auto& weights) const {
    const auto [a, b, c, d] = four_sums(state, action, weights);
    if constexpr (in_lanes) {
      return larger(larger(a, b), larger(c, d));
    } else {
      return largest_sum(a, b, c, d);
    }
  }

  /// Features j to j + 3 times their weights in one action's block.
  static Cell product(const double* psi, std::size_t j, const auto& block) {
    if constexpr (in_lanes) {
      const auto term = [&](std::size_t k) {
        return psi[k] * block.template read<Real>(k * pack_width);
      };
      return (term(j) + term(j + 1)) + (term(j + 2) + term(j + 3));
    } else {
      return load<Quad>(psi + j) * block.template read<Quad>(j);
    }
  }

  static Real total(const Cell& sums) {
    if constexpr (in_lanes) {
      return sums;
    } else {
      return sums.sum();
    }
  }

  const double* values_;
  std::size_t stride_;
  std::size_t actions_;
};

/// Gives one of the two classes above the interface of rows.hpp, irregular states included.
template <class Real, class States>
class StateRows {
 public:
  explicit StateRows(const FeatureTable& table)
      : table_(&table), states_(table), has_irregular_(table.has_irregular_states()) {}

  Real q(Index row, const auto& weights) const {
    if (is_irregular(row)) [[unlikely]]
      return Irregular::q(*table_, row, weights);
    const auto [state, action] = table_->pair_of(row);
    return states_.q(state, action, weights);
  }

  void for_each_q(Index first, const auto& weights, const auto& visit) const {
    if (!is_irregular(first)) [[likely]]
      return states_.for_each_q(table_->pair_of(first).state, weights, visit);
    for (Index a = 0; a < table_->actions(); ++a)
      visit(a, Irregular::q(*table_, first + a, weights));
  }

  Real max_q(Index first, const auto& weights) const {
    if (!is_irregular(first)) [[likely]]
      return states_.max_q(table_->pair_of(first).state, weights);
    Real best = -infinity;
    for (Index a = 0; a < table_->actions(); ++a)
      best = larger(best, Irregular::q(*table_, first + a, weights));
    return best;
  }

  void add(Index row, const Real& step, auto& weights) const {
    if (is_irregular(row)) [[unlikely]]
      return Irregular::add(*table_, row, Real(step), weights);
    const auto [state, action] = table_->pair_of(row);
    states_.add(state, action, step, weights);
  }

  void expect(const Sample& sample) const {
    states_.prefetch(table_->pair_of(sample.pair).state);
    states_.prefetch(table_->pair_of(sample.next).state);
  }

 private:
  using Irregular = IrregularRows<Real>;

  bool is_irregular(Index row) const { return has_irregular_ && table_->in_irregular_state(row); }

  const FeatureTable* table_;
  States states_;
  bool has_irregular_;
};

QTARGET_END_INLINE

}  // namespace qtarget::detail
