// Divides a decaying step size into stages over which it is held constant.
#include "qtarget/detail/schedule.hpp"

#include <algorithm>
#include <cmath>

namespace qtarget::detail {
namespace {

/// A stage lasts for this share of decay + updates, over which the factor falls by about 1% at
/// most.
constexpr double stage_length_share = 0.01;

/// A few roundings, relative to the product tail·length. Without this allowance, 0.07·100, which is
/// a little over 7 in doubles, would be rounded up to 8.
constexpr double tail_rounding = 1e-15;

}  // namespace

Schedule::Schedule(const AgentOptions& options, const Clock& clock)
    : decay_(options.decay.value_or(infinity)),
      power_(options.decay_power),
      mean_period_(clock.mean_period()) {}

Schedule::Stage Schedule::from(Count boundary) const {
  const double start = static_cast<double>(boundary) * mean_period_;
  const double factor = std::pow(1 + start / decay_, -power_);
  const double length =
      std::max(1.0, std::floor(stage_length_share * (decay_ + start) / mean_period_));
  const double end = static_cast<double>(boundary) + length;
  if (!(end * mean_period_ < static_cast<double>(never))) return {factor, never, never};
  return {factor, static_cast<Count>(end), std::llround(end * mean_period_)};
}

Count tail_boundaries(double tail, Count length) {
  return std::min(length, static_cast<Count>(
                              std::ceil(tail * static_cast<double>(length) * (1 - tail_rounding))));
}

}  // namespace qtarget::detail
