#include "qtarget/detail/feature_table.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/limits.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

[[noreturn]] void refuse_entry(Index feature, double value, Index size) {
  throw InputError("features", fmt::format("feature {} was set to {}; there are {} features, and "
                                           "each must be finite",
                                           feature, value, size));
}

}  // namespace

FeatureTable::FeatureTable(Layout layout, Index size, Index actions)
    : layout_(layout), size_(size), actions_(actions) {
  if (size < 1) throw InputError("features", "there must be at least one feature");
}

template <class StateAt>
FeatureTable FeatureTable::tabulate(const FeatureMap& map, Index actions, Index states,
                                    StateAt at) {
  Encoding phi(actions);
  const auto encode = [&](Index state) -> const Encoding& {
    phi.clear();
    map.encode(at(state), phi);
    return phi;
  };
  // The layout comes from the entries alone, so equal features give equal bits from any source.
  const Index probes = std::min(states, 64);
  double per_row = 0;
  for (Count probe = 0; probe < probes; ++probe) {
    encode(static_cast<Index>(probe * states / probes));
    for (Index a = 0; a < actions; ++a) per_row += static_cast<double>(phi.row(a).size());
  }
  per_row /= probes * actions;
  const bool dense = per_row > 1 && per_row * 5 > map.size();
  const double rows = (states + 1.0) * actions;
  FeatureTable table(dense ? Layout::dense : Layout::sparse, map.size(), actions);
  require_indexable(rows, "features", "rows");
  require_memory(rows * (dense ? 8.0 * static_cast<double>(table.stride()) : 8 + 24 * per_row),
                 "features", "the feature matrix");
  if (dense) table.values_.reserve(static_cast<std::size_t>(rows) * table.stride());

  for (Index state = 0; state < states; ++state) table.append(encode(state));
  phi.clear();
  table.append(phi);
  return table;
}

FeatureTable FeatureTable::of(const FeatureMap& map, const Spaces& spaces) {
  FeatureTable table =
      tabulate(map, spaces.actions, spaces.states, [](Index s) { return State(s); });
  const Index pairs = spaces.states * spaces.actions;
  if (table.size() != pairs || std::ssize(table.columns_) != pairs || !table.one_hot())
    return table;
  for (Index pair = 0; pair < pairs; ++pair) {
    if (table.columns_[pair] != pair) return table;
  }
  FeatureTable identity(Layout::tabular, pairs, spaces.actions);
  identity.rows_ = table.rows_;
  return identity;
}

FeatureTable FeatureTable::of(const FeatureMap& map, Index actions, std::span<const State> states) {
  return tabulate(map, actions, static_cast<Index>(states.size()),
                  [&](Index s) -> const State& { return states[s]; });
}

Index FeatureTable::append(const Encoding& phi) {
  const bool dense = layout_ == Layout::dense;
  std::size_t at = values_.size(), entries = 0;
  for (Index action = 0; action < actions_; ++action) entries += phi.row(action).size();
  values_.resize(at + (dense ? actions_ * stride() : entries));
  if (!dense) columns_.resize(values_.size());

  for (Index action = 0; action < actions_; ++action) {
    for (const auto& [feature, value] : phi.row(action)) {
      if (feature < 0 || feature >= size_ || !std::isfinite(value)) {
        truncate(rows_);
        refuse_entry(feature, value, size_);
      }
      if (dense) {
        values_[(rows_ + action) * stride() + feature] += value;
      } else {
        columns_[at] = feature;
        values_[at++] = value;
      }
    }
    if (!dense) first_.push_back(at);
  }
  return std::exchange(rows_, rows_ + actions_);
}

void FeatureTable::truncate(Index rows) {
  rows_ = rows;
  if (layout_ == Layout::dense) {
    values_.resize(rows * stride());
  } else {
    first_.resize(rows + 1);
    columns_.resize(first_.back());
    values_.resize(first_.back());
  }
}

bool FeatureTable::one_hot() const {
  if (layout_ != Layout::sparse) return layout_ == Layout::tabular;
  const auto several = [](std::size_t begin, std::size_t end) { return end - begin > 1; };
  return std::adjacent_find(first_.begin(), first_.end(), several) == first_.end() &&
         std::all_of(values_.begin(), values_.end(), [](double value) { return value == 1; });
}

double FeatureTable::dot(Index row, std::span<const double> theta) const {
  if (layout_ == Layout::dense) {
    using View = Eigen::Map<const Eigen::VectorXd>;
    return View(&values_[row * stride()], size_).dot(View(theta.data(), size_));
  }
  double sum = 0;
  for_each(row, [&](Index feature, double value) { sum += value * theta[feature]; });
  return sum;
}

}  // namespace qtarget::detail
