#pragma once

#include <cmath>

#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// ‖Aₙ⋯A₁x‖ ≤ factor · rateⁿ · ‖x‖ for all products, between the weights that enter and leave.
struct Decay {
  double rate = infinity;
  double factor = infinity;

  /// The boundaries after which it promises a thousandth of the first error.
  double horizon() const { return rate < 1 ? std::log(1e3 * factor) / -std::log(rate) : infinity; }
};

/// The norms that a search has verified: the one with the least rate, and the one with the nearest
/// horizon. They differ where the last digits of the rate cost a huge factor.
template <class Norm>
struct BestNorms {
  struct Entry {
    Decay decay{};
    Norm norm{};
  };
  Entry tightest{};
  Entry soonest{};

  void offer(const Decay& decay, const Norm& norm) {
    if (decay.horizon() < soonest.decay.horizon()) soonest = {decay, norm};
    if (decay.rate < tightest.decay.rate) tightest = {decay, norm};
  }
  double upper() const { return tightest.decay.rate; }
};

}  // namespace qtarget::detail
