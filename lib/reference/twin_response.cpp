#include "reference/twin_response.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>

namespace qtarget::detail {
namespace {

/// The cached powers take about this many bytes at most. A larger table squares some of them anew.
constexpr double most_cached_gain_bytes = 128e6;

}  // namespace

TwinResponse::TwinResponse(const Recursion& recursion, Count longest)
    : groups_(recursion.regularized_gram().size()) {
  const Vector& gram = recursion.regularized_gram();
  std::vector<Index> order(groups_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index i) { return gram[i]; });
  for (const Index i : order) {
    if (members_.empty() || gram[i] != eigenvalues_.back()) {
      members_.push_back(i);
      eigenvalues_.push_back(gram[i]);
    }
    groups_[i] = static_cast<Index>(members_.size()) - 1;
  }
  const double bytes = std::log2(static_cast<double>(longest) + 1) *
                       static_cast<double>(members_.size() * sizeof(Gains));
  stride_ = 1 + static_cast<int>(bytes / most_cached_gain_bytes);
  reset(recursion);
}

void TwinResponse::reset(const Recursion& recursion) {
  last_length_ = 0;
  powers_.assign(1, std::vector<Gains>(members_.size(), Gains::Zero()));
  for (std::size_t group = 0; group < members_.size(); ++group) {
    Gains& gains = powers_[0][group];
    gains.topLeftCorner<2, 2>() = recursion.gains(members_[group]);
    gains.row(2) = gains.row(0);
  }
}

const std::vector<TwinResponse::Gains>& TwinResponse::over(Count n) {
  if (n == last_length_) return last_;
  last_length_ = 0;
  for (auto left = static_cast<std::uint64_t>(n); left != 0; left &= left - 1) {
    const int exponent = std::countr_zero(left);
    const std::vector<Gains>& power = power_of_two(exponent);
    if (last_length_ == 0) {
      last_ = power;
    } else {
      append(last_, static_cast<double>(last_length_), power, std::ldexp(1, exponent));
    }
    last_length_ += Count{1} << exponent;
  }
  return last_;
}

const std::vector<TwinResponse::Gains>& TwinResponse::power_of_two(int exponent) {
  const auto square = [&](std::vector<Gains> gains, int from, int to) {
    for (int k = from; k < to; ++k) append(gains, std::ldexp(1, k), gains, std::ldexp(1, k));
    return gains;
  };
  const int level = exponent / stride_;
  for (auto k = static_cast<int>(powers_.size()); k <= level; ++k) {
    powers_.push_back(square(powers_.back(), (k - 1) * stride_, k * stride_));
  }
  if (exponent == level * stride_) return powers_[level];
  uncached_power_ = square(powers_[level], level * stride_, exponent);
  return uncached_power_;
}

void TwinResponse::append(std::vector<Gains>& gains, double m, const std::vector<Gains>& later,
                          double n) const {
  using Row = Eigen::RowVector4d;
  for (std::size_t group = 0; group < gains.size(); ++group) {
    const Gains &first = gains[group], &second = later[group];
    Gains both = first;  // A copy, because `later` may be `gains` itself.
    // The inputs of the later part, in terms of the inputs of the first.
    const Row residual = Row(1, 0, m, m * (m - 1) / 2) - eigenvalues_[group] * first.row(0);
    const Row displacement = Row(0, 1, 0, 0) + first.row(1);
    for (int row = 0; row < 3; ++row) {
      both.row(row) += second(row, 0) * residual + second(row, 1) * displacement +
                       Row(0, 0, second(row, 2), m * second(row, 2) + second(row, 3));
    }
    both.row(2) += n * first.row(0);
    gains[group] = both;
  }
}

}  // namespace qtarget::detail
