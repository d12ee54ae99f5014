#include "stability/proved_bounds.hpp"

#include <algorithm>
#include <string>
#include <utility>

namespace qtarget::detail {

void ProvedBounds::take_norm_of(Dense other) {
  if (!dense) {
    dense = std::move(other);
    return;
  }
  // A witness is for the modes divided by the unit, and σ scales with the modes.
  auto& [bound, norm] = other.bounds.norms.tightest;
  std::get<Multipliers>(norm.proof).sigma *= other.bounds.unit / dense->bounds.unit;
  dense->bounds.norms.offer(bound, norm);
}

Certificate ProvedBounds::certificate() const {
  Certificate result{.lower = 0, .upper = infinity};
  ExponentialBound finite_time;
  const auto take = [&](const ExponentialBound& tightest, const ExponentialBound& other,
                        const std::string& method) {
    if (tightest.rate <= result.upper) result.method = method;
    result.upper = std::min(result.upper, tightest.rate);
    if (other.horizon() < finite_time.horizon()) finite_time = other;
  };
  const auto take_both = [&](const auto& bounds, const std::string& method) {
    result.lower = std::max(result.lower, bounds.lower);
    take(bounds.norms.tightest.bound, bounds.norms.finite_time.bound, method);
  };
  if (sparse)
    take_both(sparse->bounds, sparse->family.nonnegative ? "nonnegative" : "absolute values");
  if (dense) take_both(dense->bounds, dense->bounds.method());
  if (coarse) take(*coarse, *coarse, "coarse");
  if (result.upper == infinity) result.method = "products";
  if (result.upper < 1) result.verdict = Verdict::stable;
  if (result.lower > 1) result.verdict = Verdict::unstable;
  if (finite_time.horizon() < infinity) {
    result.bound_rate = finite_time.rate;
    result.bound_factor = finite_time.factor;
  }
  return result;
}

}  // namespace qtarget::detail
