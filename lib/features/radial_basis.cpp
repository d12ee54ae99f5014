// Gaussian radial basis functions, with their centres on a grid.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "features/domain.hpp"
#include "qtarget/features.hpp"

namespace qtarget {
namespace {

/// A Gaussian on a grid is a product of one Gaussian for each axis, so a state costs the sum of
/// the counts in exponentials, and not their product.
class Bumps : public FeatureMap {
 public:
  Bumps(const Environment& environment, const RadialBasis& options)
      : box_(environment), deviation_(options.width), normalised_(options.normalised) {
    const std::vector<double> counts = box_.counts(options.centres, options.per_coordinate);
    const std::string key = options.per_coordinate.empty() ? "centres" : "per_coordinate";
    const double width = std::accumulate(counts.begin(), counts.end(), 1.0, std::multiplies());
    width_ = detail::checked_width(environment, width, key);
    detail::require_encodable(environment, width, key);
    counts_.assign(counts.begin(), counts.end());
  }

  Index size() const override { return width_ * box_.actions(); }

  void encode(const State& state, Encoding& phi) const override {
    const State point = box_.locate(state);
    std::vector<double> values(width_, 1.0);
    Index filled = 1;
    for (std::size_t axis = 0; axis < counts_.size(); ++axis) {
      const Index count = counts_[axis];
      const std::vector<double> factors = profile(box_.along(axis, point, count - 1), count);
      for (Index j = filled * count; j-- > 0;) values[j] = values[j / count] * factors[j % count];
      filled *= count;
    }
    for (Index j = 0; j < width_; ++j) phi.add_per_action(width_, j, values[j]);
  }

 private:
  /// The bumps at 0, 1, …, count − 1, seen from x.
  std::vector<double> profile(double x, Index count) const {
    // Relative to the nearest bump, narrow ones cannot all underflow before they are normalised.
    const double nearest = normalised_ ? x - std::round(x) : 0;
    std::vector<double> factors(count);
    double sum = 0;
    for (Index centre = 0; centre < count; ++centre) {
      const double squared = (x - centre - nearest) * (x - centre + nearest);
      sum += factors[centre] = std::exp(-squared / deviation_ / deviation_ / 2);
    }
    if (normalised_) {
      for (double& factor : factors) factor /= sum;
    }
    return factors;
  }

  detail::Box box_;
  double deviation_;
  bool normalised_;
  Index width_ = 0;
  std::vector<Index> counts_;
};

}  // namespace

void RadialBasis::declare(Parameters& parameters) {
  parameters.add("centres", centres, "the centres across each coordinate, from end to end",
                 Range::at_least(1));
  parameters.add("per_coordinate", per_coordinate,
                 "in place of `centres`, a count for each coordinate; 1 ignores it",
                 Range::at_least(1));
  parameters.add("width", width, "a bump's standard deviation, in spacings of the centres",
                 Range::positive());
  parameters.add("normalised", normalised, "scales a state's features to sum to 1");
}

std::shared_ptr<const FeatureMap> RadialBasis::build(const Environment& environment) const {
  return std::make_shared<Bumps>(environment, validated(*this));
}

}  // namespace qtarget
