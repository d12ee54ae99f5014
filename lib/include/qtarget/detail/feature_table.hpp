#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "qtarget/detail/aligned.hpp"
#include "qtarget/feature_map.hpp"

namespace qtarget::detail {

enum class Layout {
  tabular,  ///< Row j is the unit vector j, and nothing is stored.
  sparse,
  dense,  ///< Rows are padded with zeros to whole cache lines.
};

/// Rows of Φ, the actions of a state side by side. Termination is a state whose rows are zero.
class FeatureTable {
 public:
  FeatureTable(Layout layout, Index size, Index actions);

  /// The rows of every state of a finite environment, and then those of termination.
  static FeatureTable of(const FeatureMap& map, const Spaces& spaces);
  /// The same for a list of states.
  static FeatureTable of(const FeatureMap& map, Index actions, std::span<const State> states);

  /// Adds a state and returns its first row. Throws InputError for an entry that is out of range
  /// or not finite.
  Index append(const Encoding& phi);
  /// Keeps the first `rows` rows.
  void truncate(Index rows);

  Layout layout() const { return layout_; }
  Index size() const { return size_; }
  Index actions() const { return actions_; }
  Index rows() const { return rows_; }

  /// Whether no row has more than one entry, and each is 1: tabular features, or aggregation.
  bool one_hot() const;

  /// Calls `visit(feature, value)` for the entries of a row.
  template <class Visit>
  void for_each(Index row, Visit visit) const {
    if (layout_ == Layout::tabular) {
      if (row < size_) visit(row, 1.0);
    } else if (layout_ == Layout::sparse) {
      for (auto k = first_[row]; k < first_[row + 1]; ++k) visit(columns_[k], values_[k]);
    } else {
      for (Index j = 0; j < size_; ++j) visit(j, values_[row * stride() + j]);
    }
  }

  /// φᵀθ.
  double dot(Index row, std::span<const double> theta) const;

  std::size_t stride() const { return (static_cast<std::size_t>(size_) + 7) / 8 * 8; }
  std::span<const double> values() const { return values_; }
  std::span<const Index> columns() const { return columns_; }
  std::span<const std::size_t> first() const { return first_; }

 private:
  template <class StateAt>
  static FeatureTable tabulate(const FeatureMap& map, Index actions, Index states, StateAt at);

  Layout layout_;
  Index size_;
  Index actions_;
  Index rows_ = 0;
  AlignedVector<double> values_;
  std::vector<Index> columns_;
  std::vector<std::size_t> first_{0};
};

}  // namespace qtarget::detail
