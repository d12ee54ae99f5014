#include "io/sum_check.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "core/probability.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {

void SumCheck::check(double sum, const Subject& subject, std::string_view advice) {
  // A sum this close to 1 is normalised without a warning. Decimals printed to ten or more digits
  // miss by less, so a larger gap shows that the user rounded them.
  constexpr double silent_sum_tolerance = 1e-9;
  if (!sums_to_one(sum)) {
    throw InputError(fmt::format("{} sum to {:.10g}, not 1{}", subject(), sum, advice));
  }
  if (std::abs(sum - 1) > silent_sum_tolerance && normalised_++ == 0) {
    first_ = fmt::format("{} sum to {:.10g}, and were scaled to sum to 1", subject(), sum);
  }
}

void SumCheck::normalise(std::span<double> probabilities, const Subject& subject) {
  const auto sum =
      static_cast<double>(std::accumulate(probabilities.begin(), probabilities.end(), 0.0L));
  check(sum, subject);
  for (double& probability : probabilities) probability /= normaliser(sum);
}

void SumCheck::report(std::vector<std::string>& warnings) const {
  if (normalised_ == 1) warnings.push_back(first_);
  if (normalised_ > 1) warnings.push_back(fmt::format("{} ({} such sums)", first_, normalised_));
}

}  // namespace qtarget::detail
