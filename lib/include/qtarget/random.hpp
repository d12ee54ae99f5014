// The random number generator that environments and agents draw from.
#pragma once

#include <cstdint>
#include <span>

#include "qtarget/numbers.hpp"

namespace qtarget {

namespace detail {
class Archive;
}  // namespace detail

/// A random stream that is the same on every platform, and an engine for Boost.Random. It is
/// SplitMix64 (Steele, Lea and Flood, 2014). Each draw is a hash of a counter, so many draws can be
/// computed at once with vector instructions.
class Random {
 public:
  using result_type = std::uint64_t;

  /// Streams that differ in any argument are independent.
  explicit Random(std::uint64_t seed, std::uint64_t index = 0, std::uint64_t purpose = 0);

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }
  result_type operator()() { return mix(state_ += increment_); }
  /// The same numbers as that many calls, several times as fast.
  void fill(std::span<result_type> draws);

  double uniform(double low = 0, double high = 1);  ///< On [low, high).
  double normal();                                  ///< Mean 0, variance 1.
  Index below(Index count);                         ///< Uniform on {0, …, count − 1}.
  Count geometric(double lambda);  ///< k ≥ 1 with probability (1−λ)λ^(k−1).

 private:
  friend void archive_fields(detail::Archive& archive, Random& random);

  static constexpr result_type mix(result_type z) {
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  result_type state_;
  result_type increment_;
};

}  // namespace qtarget
