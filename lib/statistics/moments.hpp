// Running statistics by Welford's recurrences. They hold deviations from the mean, so a small
// spread on a large mean keeps its digits, and equal values have a spread of exactly 0.
#pragma once

#include <cmath>
#include <span>

#include "qtarget/detail/archive.hpp"
#include "qtarget/result.hpp"

namespace qtarget::detail {

/// Student's t for a two-sided 95% interval. NaN below one degree of freedom.
double student_t(Count freedom);

/// The mean and spread of a stream of numbers. NaN is "not measured", and is passed over.
class Moments {
 public:
  void add(double x) {
    if (std::isnan(x)) return;
    const double deviation = x - mean_;
    mean_ += deviation / static_cast<double>(++count_);
    scatter_ += deviation * (x - mean_);
  }

  Count count() const { return count_; }
  double mean() const { return count_ > 0 ? mean_ : unknown; }
  /// The sample standard deviation, which one value does not have.
  double deviation() const;
  /// Half the width of the mean's 95% interval.
  double margin() const;

  Estimate estimate() const;
  /// For values that cannot be negative. The interval is taken in the logarithm, so it follows
  /// the skew of a squared error and stays above 0.
  Estimate positive_estimate() const;
  /// For squares: the root of their mean, and of the ends of its interval.
  Estimate root_estimate() const;

  void archive(Archive& archive) { archive(count_, mean_, scatter_); }

 private:
  Count count_ = 0;
  double mean_ = 0;
  double scatter_ = 0;
};

/// Makes `mean` the mean of `count` vectors, the last of which is `x`. Returns what that adds to
/// the sum of their squared distances from it.
double update_mean(std::span<double> mean, std::span<const double> x, Count count);

double squared_distance(std::span<const double> x, std::span<const double> y);

}  // namespace qtarget::detail
