// Draws from a discrete distribution in constant time, by Walker's alias method.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "qtarget/detail/aligned.hpp"
#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// Splits one uniform 64-bit draw into two: a whole number below `count`, and a uniform fraction.
/// They are the high and the low half of the product draw × count.
struct SplitDraw {
  SplitDraw(std::uint64_t draw, std::size_t count) {
    const auto product = static_cast<__uint128_t>(draw) * count;
    whole = static_cast<std::size_t>(product >> 64);
    fraction = static_cast<std::uint64_t>(product);
  }

  std::size_t whole;
  std::uint64_t fraction;  ///< In units of 2⁻⁶⁴.
};

/// Column k of an alias table is outcome k below the threshold, and outcome `alias` from there on.
struct AliasSplit {
  std::uint64_t threshold;
  std::size_t alias;
};

/// The splits for weights that are not negative, and not all 0.
std::vector<AliasSplit> alias_splits(std::span<const double> weights);

/// The alias tables of any number of distributions, stored one after another. Boost's
/// discrete_distribution takes two draws, and gives an index that must then be looked up. Here one
/// draw finds one column, which holds both of its values, so a sample costs one read from memory.
template <class Value>
class AliasTable {
 public:
  struct Column {
    std::array<Value, 2> values;
    std::uint64_t threshold;
  };

  AliasTable() = default;
  AliasTable(std::span<const Value> values, std::span<const double> weights) {
    append(values, weights);
  }

  void reserve(std::size_t columns) { columns_.reserve(columns); }

  /// Adds a distribution, in as many columns as it has values.
  void append(std::span<const Value> values, std::span<const double> weights) {
    append(values, alias_splits(weights));
  }
  void append(std::span<const Value> values, const std::vector<AliasSplit>& splits) {
    if (columns_.empty()) reserve(values.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
      columns_.push_back({{values[k], values[splits[k].alias]}, splits[k].threshold});
    }
  }

  std::span<const Column> columns() const { return columns_; }

  /// Draws from the distribution in these columns.
  static const Value& pick(std::span<const Column> columns, std::uint64_t draw) {
    const SplitDraw split(draw, columns.size());
    const Column& column = columns[split.whole];
    return column.values[split.fraction >= column.threshold];
  }
  const Value& pick(std::uint64_t draw, std::size_t first, std::size_t count) const {
    return pick(columns().subspan(first, count), draw);
  }
  /// Draws from a table that holds one distribution.
  const Value& pick(std::uint64_t draw) const { return pick(columns(), draw); }

 private:
  AlignedVector<Column> columns_;
};

/// The values 0, step, 2·step, …
std::vector<Index> multiples(std::size_t count, Index step = 1);

}  // namespace qtarget::detail
