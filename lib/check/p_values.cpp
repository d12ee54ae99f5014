#include "check/p_values.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <cmath>

namespace qtarget::detail {

double binomial_p_value(Count hits, Count draws, double probability) {
  namespace policies = boost::math::policies;
  const policies::policy<policies::promote_double<false>> in_doubles;
  const auto k = static_cast<double>(hits), n = static_cast<double>(draws);
  const double p = std::clamp(probability, 0.0, 1.0);
  // Only the tail on the side of `hits` is computed. The median is within 1 of the mean, so the
  // other tail is at least a half.
  if (k == n * p) return 1;
  const double tail = k > n * p ? boost::math::ibeta(k, n - k + 1, p, in_doubles)
                                : boost::math::ibetac(k + 1, n - k, p, in_doubles);
  return std::min(1.0, 2 * tail);
}

double mean_p_value(double error, double sample_variance, double range, Count draws) {
  if (draws < 2) return 1;
  // With probability 1 − p, |error| ≤ b·x + a·x², where x² = ln(4/p).
  const auto n = static_cast<double>(draws);
  const double a = 7 * range / (3 * (n - 1)), b = std::sqrt(2 * sample_variance / n);
  const double x = 2 * std::abs(error) / (b + std::sqrt(b * b + 4 * a * std::abs(error)));
  return std::min(1.0, 4 * std::exp(-x * x));
}

void MultipleTests::add(Index subject, double p_value,
                        const std::function<std::string()>& describe) {
  ++tests_;
  if (p_value >= p_value_) return;
  subject_ = subject;
  p_value_ = p_value;
  description_ = describe();
}

double MultipleTests::corrected_p_value() const {
  return std::min(1.0, p_value_ * static_cast<double>(tests_));
}

}  // namespace qtarget::detail
