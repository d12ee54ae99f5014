// φᵀθ, its maximum over a state's actions, and θ += step·φ, for each layout of the features.
#pragma once

#include <algorithm>

#include "qtarget/detail/block.hpp"
#include "qtarget/detail/pack.hpp"

namespace qtarget::detail {

/// The largest q of `count` rows, one at a time.
template <class Rows>
auto best_of(const Rows& rows, Index first, Index count, const auto& weights) {
  auto best = rows.q(first, weights);
  for (Index row = first + 1; row < first + count; ++row) best = larger(best, rows.q(row, weights));
  return best;
}

/// Weight j is the value of row j. The weights' padding serves as the rows of termination.
template <class Real>
class TabularRows {
 public:
  explicit TabularRows(const FeatureTable& table) : actions_(table.actions()) {}

  Real q(Index row, const auto& weights) const {
    return weights.template read<Real>(row * width_of<Real>);
  }
  Real max_q(Index first, const auto& weights) const {
    if (actions_ != 4) return best_of(*this, first, actions_, weights);
    return larger(larger(q(first, weights), q(first + 1, weights)),
                  larger(q(first + 2, weights), q(first + 3, weights)));
  }
  void add(Index row, const Real& step, auto& weights) const {
    weights.add(row * width_of<Real>, step);
    weights.note(row);
  }
  void prefetch(const Sample&) const {}

 private:
  Index actions_;
};

template <class Real>
class SparseRows {
 public:
  explicit SparseRows(const FeatureTable& table)
      : actions_(table.actions()),
        first_(table.first().data()),
        columns_(table.columns().data()),
        values_(table.values().data()) {}

  Real q(Index row, const auto& weights) const {
    Real sum = 0.0;
    for (auto k = first_[row]; k < first_[row + 1]; ++k) {
      sum = sum + values_[k] * weights.template read<Real>(columns_[k] * width_of<Real>);
    }
    return sum;
  }
  Real max_q(Index first, const auto& weights) const {
    return best_of(*this, first, actions_, weights);
  }
  void add(Index row, const Real& step, auto& weights) const {
    for (auto k = first_[row], end = first_[row + 1]; k < end; ++k) {
      weights.add(columns_[k] * width_of<Real>, values_[k] * step);
      weights.note(columns_[k]);
    }
  }
  void prefetch(const Sample&) const {}

 private:
  Index actions_;
  const std::size_t* first_;
  const Index* columns_;
  const double* values_;
};

/// Works a Pack at a time: eight features of one agent, or one feature of eight agents.
template <class Real, class Wide>
class DenseRows {
 public:
  explicit DenseRows(const FeatureTable& table)
      : actions_(table.actions()),
        stride_(table.stride()),
        packs_(in_lanes ? (table.size() + 3) / 4 * 4 : stride_ / pack_width),
        values_(table.values().data()) {}

  Real q(Index row, const auto& weights) const {
    const auto term = [&](std::size_t k) {
      return features(row, k) * weights.template read<Wide>(k * pack_width);
    };
    Wide a = term(0);
    if constexpr (in_lanes) {  // Four sums, so that none waits for its own last addition.
      Wide b = term(1), c = term(2), d = term(3);
      for (std::size_t k = 4; k < packs_; k += 4) {
        a = a + term(k), b = b + term(k + 1), c = c + term(k + 2), d = d + term(k + 3);
      }
      return (a + b) + (c + d);
    } else {
      for (std::size_t k = 1; k < packs_; ++k) a = a + term(k);
      return a.sum();
    }
  }

  Real max_q(Index first, const auto& weights) const {
    Real best = -infinity;
    Index row = first;
    for (; row + 4 <= first + actions_; row += 4) best = larger(best, best_of_four(row, weights));
    for (; row < first + actions_; ++row) best = larger(best, q(row, weights));
    return best;
  }

  void add(Index row, const Real& step, auto& weights) const {
    const Wide wide = step;
    each_pack([&](std::size_t k) { weights.add(k * pack_width, features(row, k) * wide); });
    weights.note_all();
  }

  /// GCC drops a call that only prefetches, unless it is inlined first.
  [[gnu::always_inline]] void prefetch(const Sample& sample) const {
    const double* pair = values_ + sample.pair * stride_;
    const double* next = values_ + sample.next * stride_;
    for (std::size_t j = 0; j < std::min<std::size_t>(stride_, 64); j += pack_width) {
      __builtin_prefetch(pair + j);
      for (Index a = 0; a < actions_; ++a) __builtin_prefetch(next + a * stride_ + j);
    }
  }

 private:
  static constexpr bool in_lanes = width_of<Real> > 1;

  void each_pack(const auto& visit) const {
    if constexpr (in_lanes) {
      for (std::size_t k = 0; k < packs_; k += 4)
        visit(k), visit(k + 1), visit(k + 2), visit(k + 3);
    } else {
      for (std::size_t k = 0; k < packs_; ++k) visit(k);
    }
  }

  Wide features(Index row, std::size_t pack) const {
    if constexpr (in_lanes) {
      return values_[row * stride_ + pack];
    } else {
      return load<Wide>(values_ + row * stride_ + pack * pack_width);
    }
  }

  /// Four rows share each read of the weights.
  Real best_of_four(Index row, const auto& weights) const {
    Wide a = 0.0, b = 0.0, c = 0.0, d = 0.0;
    each_pack([&](std::size_t k) {
      const Wide theta = weights.template read<Wide>(k * pack_width);
      a = a + features(row, k) * theta;
      b = b + features(row + 1, k) * theta;
      c = c + features(row + 2, k) * theta;
      d = d + features(row + 3, k) * theta;
    });
    if constexpr (in_lanes) {
      return larger(larger(a, b), larger(c, d));
    } else {
      return larger(larger(a.sum(), b.sum()), larger(c.sum(), d.sum()));
    }
  }

  Index actions_;
  std::size_t stride_;
  std::size_t packs_;
  const double* values_;
};

}  // namespace qtarget::detail
