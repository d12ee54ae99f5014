#include "statistics/weight_statistics.hpp"

#include <algorithm>
#include <numeric>

namespace qtarget::detail {
namespace {

/// 2(x − twin)ᵀ(twin − θ*).
double cross_term(std::span<const double> x, std::span<const double> twin,
                  std::span<const double> fixed_point) {
  double sum = 0;
  for (std::size_t j = 0; j < x.size(); ++j) sum += (x[j] - twin[j]) * (twin[j] - fixed_point[j]);
  return 2 * sum;
}

}  // namespace

ErrorSplit split_error(std::span<const double> mean, double variance, std::span<const double> twin,
                       std::span<const double> fixed_point) {
  ErrorSplit split;
  split.variance.value = variance;
  if (twin.empty()) return split;
  split.bias.value = squared_distance(mean, twin);
  if (fixed_point.empty()) return split;
  split.twin = squared_distance(twin, fixed_point);
  split.cross.value = cross_term(mean, twin, fixed_point);
  return split;
}

double WeightStatistics::bytes(Index features, Count seeds) {
  return static_cast<double>(sizeof(double) * features * (2 + std::min(seeds, groups(features))));
}

void WeightStatistics::add(std::span<const double> theta) {
  const std::size_t size = mean_.size();
  const Count group = count_ % groups(size);
  const Count round = count_ / groups(size);
  if (round == 0) group_means_.resize((group + 1) * size);
  update_mean(std::span(group_means_).subspan(group * size, size), theta, round + 1);

  ++count_;
  double increment = 0;
  for (std::size_t j = 0; j < size; ++j) {
    const double added = update_mean({&mean_[j], 1}, {&theta[j], 1}, count_);
    scatter_[j] += added;
    increment += added;
  }
  if (count_ > 1) increments_.add(increment);
}

std::vector<double> WeightStatistics::deviations() const {
  std::vector<double> all;
  for (const double scatter : scatter_) {
    all.push_back(count_ > 1 ? std::sqrt(scatter / static_cast<double>(count_ - 1)) : unknown);
  }
  return all;
}

ErrorSplit WeightStatistics::split(std::span<const double> twin,
                                   std::span<const double> fixed_point) const {
  const auto seeds = static_cast<double>(count_);
  const double variance = std::accumulate(scatter_.begin(), scatter_.end(), 0.0) / seeds;
  ErrorSplit split = split_error(mean_, variance, twin, fixed_point);

  // The value divides by n, so that the terms add up, and may lie just below the interval.
  const Estimate unbiased = increments_.positive_estimate();
  split.variance.low = std::min(unbiased.low, variance);
  split.variance.high = unbiased.high;

  // The bias's interval comes from a confidence ball about the seeds' mean. Its radius is right if
  // all the variance lies along one direction, and errs on the wide side otherwise.
  const double radius = student_t(count_ - 1) * std::sqrt(unbiased.value / seeds);
  const double distance = std::sqrt(split.bias.value);
  split.bias.low = std::min(std::pow(std::max(distance - radius, 0.0), 2), split.bias.value);
  split.bias.high = std::max(std::pow(distance + radius, 2), split.bias.value);

  if (std::isnan(split.cross.value)) return split;
  const double margin = cross_margin(twin, fixed_point);
  split.cross.low = split.cross.value - margin;
  split.cross.high = split.cross.value + margin;
  return split;
}

double WeightStatistics::cross_margin(std::span<const double> twin,
                                      std::span<const double> fixed_point) const {
  const std::size_t size = mean_.size();
  const Count filled = std::min(count_, groups(size));
  const double overall = cross_term(mean_, twin, fixed_point);
  double scatter = 0;
  for (Count group = 0; group < filled; ++group) {
    const Count members = (count_ - group + filled - 1) / filled;
    const auto group_mean = std::span(group_means_).subspan(group * size, size);
    const double deviation = cross_term(group_mean, twin, fixed_point) - overall;
    scatter += static_cast<double>(members) * deviation * deviation;
  }
  return student_t(filled - 1) * std::sqrt(scatter / static_cast<double>((filled - 1) * count_));
}

}  // namespace qtarget::detail
