#include "sampling/alias_table.hpp"

#include "core/compensated_sum.hpp"

namespace qtarget::detail {
namespace {

/// The sum is compensated, because any error in it would all land on the last column.
double total(std::span<const double> weights) {
  CompensatedSum sum;
  for (const double weight : weights) sum.add(weight);
  return sum.value;
}

}  // namespace

// The sweep of Hübschle-Schneider and Sanders (2019): one heavy outcome tops up light columns
// until it is light itself, and is then topped up by the next heavy one.
std::vector<AliasSplit> alias_splits(std::span<const double> weights) {
  const std::size_t count = weights.size();
  std::vector<AliasSplit> splits(count);
  for (std::size_t k = 0; k < count; ++k) splits[k] = {0, k};

  const double scale = static_cast<double>(count) / total(weights);
  const auto height = [&](std::size_t k) { return weights[k] * scale; };
  const auto next = [&](std::size_t k, bool heavy) {
    while (k < count && (height(k) >= 1) != heavy) ++k;
    return k;
  };
  const auto threshold = [](double share) { return static_cast<std::uint64_t>(share * 0x1p64); };

  std::size_t light = next(0, false), heavy = next(0, true);
  double left = heavy < count ? height(heavy) : 0;
  while (heavy < count) {
    if (left >= 1) {
      if (light == count) break;
      splits[light] = {threshold(height(light)), heavy};
      left = (left - 1) + height(light);
      light = next(light + 1, false);
    } else {
      const std::size_t donor = next(heavy + 1, true);
      if (donor == count) break;
      splits[heavy] = {threshold(left), donor};
      left = (height(donor) - 1) + left;
      heavy = donor;
    }
  }
  return splits;
}

std::vector<Index> multiples(std::size_t count, Index step) {
  std::vector<Index> values(count);
  for (std::size_t k = 0; k < count; ++k) values[k] = static_cast<Index>(k) * step;
  return values;
}

}  // namespace qtarget::detail
