// The result of an upper bound: an exponential bound on the norm of every product of modes.
#pragma once

#include <cmath>

#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// ‖Aₙ⋯A₁x‖ ≤ factor · rateⁿ · ‖x‖ for all products, where both norms are those of the error in the
/// weights. The default values say nothing.
struct ExponentialBound {
  /// Bounds are compared by how soon they guarantee that the error has shrunk by this factor.
  static constexpr double reduction = 1e3;

  double rate = infinity;
  double factor = infinity;

  /// The number of boundaries after which the error is sure to have shrunk by `reduction`.
  double horizon() const {
    return rate < 1 ? std::log(reduction * factor) / -std::log(rate) : infinity;
  }
};

/// The two best norms that a search has verified. They differ where the last digits of the rate
/// come at the price of a huge factor.
template <class Witness>
struct BestNorms {
  struct Entry {
    ExponentialBound bound{};
    Witness norm{};
  };
  Entry tightest{};     ///< It has the least rate, and gives the upper bound.
  Entry finite_time{};  ///< It has the least horizon, and gives the finite-time bound.

  void offer(const ExponentialBound& bound, const Witness& norm) {
    if (bound.horizon() < finite_time.bound.horizon()) finite_time = {bound, norm};
    if (bound.rate < tightest.bound.rate) tightest = {bound, norm};
  }
  double upper() const { return tightest.bound.rate; }
};

}  // namespace qtarget::detail
