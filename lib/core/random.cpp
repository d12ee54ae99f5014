// Seeds SplitMix64, and draws from distributions through Boost.Random, whose algorithms, unlike
// those of the standard library, are the same on every platform.
#include "qtarget/random.hpp"

#include <bit>
#include <boost/random/geometric_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/uniform_01.hpp>
#include <boost/random/uniform_int_distribution.hpp>

#include "qtarget/detail/archive.hpp"

namespace qtarget {

Random::Random(std::uint64_t seed, std::uint64_t index, std::uint64_t purpose) {
  constexpr result_type golden = 0x9e3779b97f4a7c15;
  state_ = mix(mix(mix(seed + golden) + index + golden) + purpose + golden);
  // Each stream has its own odd increment, so that it is not a shifted copy of another. An
  // increment with long runs of equal bits is mixed poorly, so it is replaced as in the SplitMix
  // paper.
  constexpr int fewest_bit_changes = 24;
  increment_ = mix(state_ + golden) | 1;
  if (std::popcount(increment_ ^ (increment_ >> 1)) < fewest_bit_changes)
    increment_ ^= 0xaaaaaaaaaaaaaaaa;
}

double Random::uniform(double low, double high) {
  return low + (high - low) * boost::random::uniform_01<double>()(*this);
}

double Random::normal() { return boost::random::normal_distribution<double>()(*this); }

Index Random::below(Index count) {
  return boost::random::uniform_int_distribution<Index>(0, count - 1)(*this);
}

Count Random::geometric(double lambda) {
  if (1 - lambda == 1) return 1;
  return 1 + boost::random::geometric_distribution<Count>(1 - lambda)(*this);
}

void archive_fields(detail::Archive& archive, Random& random) {
  archive(random.state_, random.increment_);
}

}  // namespace qtarget
