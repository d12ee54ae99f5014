// Builds a FeatureTable, and chooses its layout from the entries that a feature map gives.
#include "qtarget/detail/feature_table.hpp"

#include <fmt/format.h>

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "core/limits.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

using Entries = std::span<const Encoding::Entry>;

bool fits(const Encoding::Entry& entry, Index size) {
  return static_cast<unsigned>(entry.feature) < static_cast<unsigned>(size) &&
         std::isfinite(entry.value);
}

/// Whether each action's row is the first one, moved on by `width` features for each action.
bool repeats_first_row(const Encoding& phi, Index width) {
  const Entries first = phi.row(0);
  for (Index action = 0; action < phi.actions(); ++action) {
    const Entries row = phi.row(action);
    const auto repeats = [&](const Encoding::Entry& entry, const Encoding::Entry& copy) {
      return fits(entry, width) && copy.feature == entry.feature + action * width &&
             copy.value == entry.value;
    };
    if (!std::equal(first.begin(), first.end(), row.begin(), row.end(), repeats)) return false;
  }
  return true;
}

/// What some states show of a feature map.
struct Survey {
  double entries_per_row = 0;
  bool by_state = true;
};

/// The layout comes from the entries alone, so equal features give equal bits from any source.
Layout choose_layout(const Survey& survey, Index size, Index actions) {
  const double entries = survey.entries_per_row;
  // An index costs about as much to follow as five dense entries, or as two where it serves all the
  // actions at once.
  if (!survey.by_state) return entries > 1 && 5 * entries > size ? Layout::dense : Layout::sparse;
  return entries > 1 && 2 * entries * actions > size ? Layout::state_dense : Layout::state_sparse;
}

}  // namespace

FeatureTable::FeatureTable(Layout layout, Index size, Index actions)
    : layout_(layout),
      size_(size),
      actions_(actions),
      width_(is_by_state(layout) ? size / actions : size),
      stride_(rounded_up(width_, is_by_state(layout) ? 4 : 8)),
      reciprocal_(std::numeric_limits<std::uint64_t>::max() / actions + 1),
      binary_(layout == Layout::sparse || layout == Layout::state_sparse) {
  if (size < 1) throw InputError("features", "there must be at least one feature");
}

FeatureTable FeatureTable::of(const FeatureMap& map, Index actions, Index states,
                              const std::function<State(Index)>& state_at) {
  Encoding phi(actions);
  const auto encode = [&](Index state) -> const Encoding& {
    phi.clear();
    map.encode(state_at(state), phi);
    return phi;
  };
  const Index size = map.size(), probes = std::min(states, 64);
  // With one feature for each action, the features may be tabular, which is found from sparse rows.
  Survey survey{.by_state = actions > 1 && size % actions == 0 && size > actions};
  for (Count probe = 0; probe < probes; ++probe) {
    encode(static_cast<Index>(probe * states / probes));
    survey.by_state = survey.by_state && repeats_first_row(phi, size / actions);
    for (Index a = 0; a < actions; ++a)
      survey.entries_per_row += static_cast<double>(phi.row(a).size());
  }
  survey.entries_per_row /= probes * actions;
  FeatureTable table(choose_layout(survey, size, actions), size, actions);

  require_indexable((states + 1.0) * actions, "features", "rows");
  const double vectors = (states + 1.0) * (survey.by_state ? 1 : actions);
  const bool dense = is_dense(table.layout_);
  require_memory(vectors * (dense ? 8.0 * static_cast<double>(table.stride_)
                                  : 8 + 24 * survey.entries_per_row),
                 "features", "the feature matrix");
  if (dense) table.values_.resize(static_cast<std::size_t>(vectors) * table.stride_);

  for (Index state = 0; state < states; ++state) table.append(encode(state));
  phi.clear();
  table.append(phi);
  return table;
}

FeatureTable FeatureTable::of(const FeatureMap& map, Index actions, std::span<const State> states) {
  return of(map, actions, static_cast<Index>(states.size()), [&](Index s) { return states[s]; });
}

FeatureTable FeatureTable::of(const FeatureMap& map, const Spaces& spaces) {
  FeatureTable table = of(map, spaces.actions, spaces.states, [](Index s) { return State(s); });
  const Index pairs = spaces.states * spaces.actions;
  if (table.layout_ != Layout::sparse || table.size_ != pairs ||
      table.stored_ != static_cast<std::size_t>(pairs) || !table.one_hot()) {
    return table;
  }
  for (Index pair = 0; pair < pairs; ++pair) {
    if (table.columns_[pair] != pair) return table;
  }
  FeatureTable identity(Layout::tabular, pairs, spaces.actions);
  identity.rows_ = table.rows_;
  return identity;
}

template <class EntryAt>
void FeatureTable::store_vector(std::size_t count, const EntryAt& entry_at) {
  const bool dense = is_dense(layout_);
  const std::size_t end = stored_ + (dense ? stride_ : count);
  if (end > values_.size()) make_room(end);
  double* values = values_.data() + stored_;
  if (dense) std::fill_n(values, stride_, 0.0);
  for (std::size_t k = 0; k < count; ++k) {
    const Encoding::Entry entry = entry_at(k);
    if (!fits(entry, width_)) refuse(entry);
    if (dense) {
      values[entry.feature] += entry.value;
    } else {
      columns_[stored_ + k] = entry.feature;
      values[k] = entry.value;
      binary_ = binary_ && entry.value == 1;
    }
  }
  if (!dense) first_.push_back(end);
  plain_tile_coding_ = plain_tile_coding_ && binary_ && count % 8 == 0;
  stored_ = end;
}

void FeatureTable::store_vector(Entries entries) {
  store_vector(entries.size(), [&](std::size_t k) { return entries[k]; });
}

void FeatureTable::make_room(std::size_t values) {
  values_.resize(values, 1.0);
  if (!is_dense(layout_)) columns_.resize(values);
}

Index FeatureTable::append(const Encoding& phi) {
  if (!is_by_state(layout_)) {
    for (Index action = 0; action < actions_; ++action) store_vector(phi.row(action));
  } else if (phi.state_width_ == width_) {
    store_vector(phi.state_entries_, [&](std::size_t k) {
      return Encoding::Entry{phi.state_features_[k], phi.state_values_[k]};
    });
  } else if (repeats_first_row(phi, width_)) {
    store_vector(phi.row(0));
  } else {
    store_irregular(phi);
  }
  return std::exchange(rows_, rows_ + actions_);
}

void FeatureTable::store_irregular(const Encoding& phi) {
  irregular_first_.resize(rows_ + 1, irregular_.size());
  for (Index action = 0; action < actions_; ++action) {
    for (const Encoding::Entry& entry : phi.row(action)) {
      if (!fits(entry, size_)) refuse(entry);
      irregular_.push_back(entry);
    }
    irregular_first_.push_back(irregular_.size());
  }
  store_vector(Entries());
}

void FeatureTable::refuse(Encoding::Entry entry) {
  truncate(rows_);
  const bool own_block = is_by_state(layout_) && entry.feature >= width_ && entry.feature < size_;
  throw InputError(
      "features",
      fmt::format("feature {} was set to {}; there are {} features{}, and each must be finite",
                  entry.feature, entry.value, own_block ? width_ : size_,
                  own_block ? " for each action" : ""));
}

void FeatureTable::truncate(Index rows) {
  rows_ = rows;
  const std::size_t vectors = is_by_state(layout_) ? pair_of(rows).state : rows;
  if (!is_dense(layout_)) first_.resize(vectors + 1);
  stored_ = is_dense(layout_) ? vectors * stride_ : first_.back();
  if (std::ssize(irregular_first_) > rows) {
    irregular_first_.resize(rows + 1);
    irregular_.resize(irregular_first_.back());
  }
  if (std::ssize(stand_ins_) > rows) stand_ins_.resize(rows);
}

void FeatureTable::restrict_actions(Index first, const std::vector<bool>& available) {
  if (const auto known = static_cast<Index>(stand_ins_.size()); known < first + actions_) {
    stand_ins_.resize(first + actions_);
    std::iota(stand_ins_.begin() + known, stand_ins_.end(), known);
  }
  const auto first_available =
      static_cast<Index>(std::find(available.begin(), available.end(), true) - available.begin());
  for (Index action = 0; action < actions_; ++action) {
    stand_ins_[first + action] = first + (available[action] ? action : first_available);
  }
}

void FeatureTable::restrict_actions(const Model& model) {
  std::vector<bool> left(actions_);
  for (Index first = 0; model.has_unavailable() && first < model.pairs(); first += actions_) {
    for (Index a = 0; a < actions_; ++a)
      left[a] = available(first + a) && model.available(first + a);
    if (std::find(left.begin(), left.end(), true) != left.end()) restrict_actions(first, left);
  }
}

void FeatureTable::set_target_policy(std::vector<double> chances) {
  chances_ = std::move(chances);
  has_target_policy_ = true;
}

double FeatureTable::total_weight(Index first) const {
  double total = 0;
  for (Index row = first; row < first + actions_; ++row) total += weight(row);
  return total;
}

double FeatureTable::value(Index first, std::span<const double> theta) const {
  double value = has_target_policy_ ? 0 : dot(first, theta);
  for (Index row = has_target_policy_ ? first : first + 1; row < first + actions_; ++row) {
    const double q = dot(row, theta);
    value = has_target_policy_ ? value + weight(row) * q : std::max(value, q);
  }
  return has_target_policy_ ? value / total_weight(first) : value;
}

bool FeatureTable::in_irregular_state(Index row) const {
  const Index first = row - static_cast<Index>(pair_of(row).action);
  return first + actions_ < std::ssize(irregular_first_) &&
         irregular_first_[first] < irregular_first_[first + actions_];
}

bool FeatureTable::one_hot() const {
  if (layout_ == Layout::tabular) return true;
  if (!binary_ || has_irregular_states()) return false;
  const auto several = [](std::size_t begin, std::size_t end) { return end - begin > 1; };
  return std::adjacent_find(first_.begin(), first_.end(), several) == first_.end();
}

FeatureTable::Segment FeatureTable::segment(Index row) const {
  row = stand_in(row);
  if (!is_dense(layout_) || !irregular_row(row).empty()) return {};
  const auto [stored, offset] = place_of(row);
  return {offset, {values() + stored * stride_, static_cast<std::size_t>(width_)}};
}

double FeatureTable::dot(Index row, std::span<const double> theta) const {
  if (const auto [offset, values] = segment(row); !values.empty()) {
    using View = Eigen::Map<const Eigen::VectorXd>;
    return View(values.data(), width_).dot(View(theta.data() + offset, width_));
  }
  double sum = 0;
  for_each(row, [&](Index feature, double value) { sum += value * theta[feature]; });
  return sum;
}

void FeatureTable::add_row(Index row, double factor, std::span<double> sum) const {
  if (const auto [offset, values] = segment(row); !values.empty()) {
    Eigen::Map<Eigen::VectorXd>(sum.data() + offset, width_) +=
        factor * Eigen::Map<const Eigen::VectorXd>(values.data(), width_);
  } else {
    for_each(row, [&](Index feature, double value) { sum[feature] += factor * value; });
  }
}

}  // namespace qtarget::detail
