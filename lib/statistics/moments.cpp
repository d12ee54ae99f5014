#include "statistics/moments.hpp"

#include <boost/math/distributions/students_t.hpp>

namespace qtarget::detail {
namespace {

/// A two-sided 95% interval leaves 2.5% above it.
constexpr double upper_quantile = 0.975;

}  // namespace

double student_t(Count freedom) {
  if (freedom < 1) return unknown;
  using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return quantile(
      boost::math::students_t_distribution<double, InDoubles>(static_cast<double>(freedom)),
      upper_quantile);
}

double Moments::deviation() const {
  return count_ > 1 ? std::sqrt(scatter_ / static_cast<double>(count_ - 1)) : unknown;
}

double Moments::margin() const {
  return student_t(count_ - 1) * deviation() / std::sqrt(static_cast<double>(count_));
}

Estimate Moments::estimate() const {
  const double half = margin();
  return {mean(), mean() - half, mean() + half};
}

Estimate Moments::positive_estimate() const {
  if (!(mean() > 0)) return estimate();
  // The interval for a gamma variable's mean, to second order in the relative standard error.
  const double centre =
      mean_ * std::exp(std::pow(deviation() / mean_, 2) / static_cast<double>(count_));
  const double factor = std::exp(margin() / mean_);
  return {mean_, centre / factor, centre * factor};
}

Estimate Moments::root_estimate() const {
  const Estimate square = positive_estimate();
  return {std::sqrt(square.value), std::sqrt(square.low), std::sqrt(square.high)};
}

double update_mean(std::span<double> mean, std::span<const double> x, Count count) {
  const double share = 1 / static_cast<double>(count);
  double scatter = 0;
  for (std::size_t j = 0; j < mean.size(); ++j) {
    const double deviation = x[j] - mean[j];
    mean[j] += share * deviation;
    scatter += deviation * (x[j] - mean[j]);
  }
  return scatter;
}

double squared_distance(std::span<const double> x, std::span<const double> y) {
  double sum = 0;
  for (std::size_t j = 0; j < x.size(); ++j) sum += (x[j] - y[j]) * (x[j] - y[j]);
  return sum;
}

}  // namespace qtarget::detail
