// The bias–variance decomposition of an agent's final error, with a confidence interval for each
// term. With μ the seeds' mean and t the twin's weights, the mse is the sum of ‖t − θ*‖², the bias
// ‖μ − t‖², the cross term 2(μ − t)ᵀ(t − θ*) and the variance about μ.
#pragma once

#include <span>
#include <vector>

#include "qtarget/detail/archive.hpp"
#include "statistics/moments.hpp"

namespace qtarget::detail {

/// The split of an error, without intervals, for seeds with this mean and variance. The terms that
/// need an empty `twin` or `fixed_point` are NaN.
ErrorSplit split_error(std::span<const double> mean, double variance, std::span<const double> twin,
                       std::span<const double> fixed_point);

/// The final weights of one agent's seeds, kept in memory that does not grow with their number.
class WeightStatistics {
 public:
  explicit WeightStatistics(Index features) : mean_(features), scatter_(features) {}

  static double bytes(Index features, Count seeds);

  void add(std::span<const double> theta);
  void archive(Archive& archive) { archive(count_, mean_, scatter_, increments_, group_means_); }

  /// These need at least one seed.
  const std::vector<double>& mean() const { return mean_; }
  std::vector<double> deviations() const;
  ErrorSplit split(std::span<const double> twin, std::span<const double> fixed_point) const;

 private:
  /// The cross term's interval needs the spread along t − θ*, which is not known while seeds are
  /// added. So this uses batch means: the seeds go in turn into this many groups, whose means show
  /// the spread along any direction. Long weight vectors get fewer groups, to save memory.
  static Count groups(std::size_t features) {
    constexpr std::size_t long_vector = 16384;
    constexpr Count usual = 32, for_long_vectors = 4;
    return features <= long_vector ? usual : for_long_vectors;
  }

  double cross_margin(std::span<const double> twin, std::span<const double> fixed_point) const;

  Count count_ = 0;
  std::vector<double> mean_;
  std::vector<double> scatter_;
  /// What each seed after the first adds to the total scatter. Each is an unbiased estimate of the
  /// variance, and for Gaussian seeds they are independent (Helmert's transformation).
  Moments increments_;
  std::vector<double> group_means_;
};

}  // namespace qtarget::detail
