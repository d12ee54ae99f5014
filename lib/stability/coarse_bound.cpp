#include "stability/coarse_bound.hpp"

#include <algorithm>
#include <cmath>

#include "stability/outward_rounding.hpp"
#include "stability/twin_blocks.hpp"

namespace qtarget::detail {
namespace {

/// With a larger relative error in G's least eigenvalue, the first-order allowance for it cannot be
/// trusted, and no bound is given.
constexpr double largest_eigenvalue_error = 0.1;

double squared_length(const Projection& projection, Index pair) {
  double sum = 0;
  projection.features().for_each(pair, [&](Index, double value) { sum += value * value; });
  return sum;
}

/// An upper bound on ‖G⁻¹B_π‖ in the norm of G. The projection does not lengthen a vector in that
/// norm, and by Jensen's inequality ‖PΠq‖² ≤ Σ_s ν(s)·max_a q(s,a)², where ν is the distribution of
/// next states. That sum is bounded in two ways: by the largest ratio of ν to the sampling
/// distribution, and by the longest feature vector.
double jacobian_bound(const Projection& projection, double least_eigenvalue) {
  const Model& model = projection.model();
  const auto distribution = projection.distribution();
  std::vector<double> arrivals(model.states() + 1);
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
      arrivals[model.next(k)] += distribution[pair] * model.probability(k);
    }
  }
  double by_mismatch = 0;
  double by_length = 0;
  for (const Index state : projection.reached()) {
    for (Index pair = state * model.actions(); pair < (state + 1) * model.actions(); ++pair) {
      by_mismatch = std::max(by_mismatch, arrivals[state] / distribution[pair]);
      by_length = std::max(by_length, squared_length(projection, pair) / least_eigenvalue);
    }
  }
  const double error =
      rounding_error(static_cast<double>(model.outcomes()) + projection.features().size());
  return round_up(projection.gamma() * std::sqrt(std::min(by_mismatch, by_length)) * (1 + error));
}

}  // namespace

double largest_sampled_square(const Projection& projection) {
  double largest = 0;
  for (Index pair = 0; pair < projection.model().pairs(); ++pair) {
    if (projection.distribution()[pair] > 0)
      largest = std::max(largest, squared_length(projection, pair));
  }
  return largest;
}

ExponentialBound coarse_bound(const Projection& projection, const std::vector<Twin>& twins) {
  const Vector& eigenvalues = projection.gram().eigenvalues();
  const double condition = eigenvalues.maxCoeff() / eigenvalues.minCoeff();
  const double eigenvalue_error = rounding_error(4.0 * projection.features().size()) * condition;
  if (!(eigenvalue_error < largest_eigenvalue_error)) return {};
  double state = 0;
  double gain = 0;
  for (const Twin& twin : twins) {
    for (const TwinBlock& r : twin_blocks(twin, eigenvalues, eigenvalue_error)) {
      const double norm =
          std::hypot(std::hypot(r.state[0][0], r.state[0][1]), r.state[1][0], r.state[1][1]);
      state = std::max(state, round_up(norm + 2 * r.radius));
      gain = std::max(gain, round_up(std::hypot(r.backup[0], r.backup[1]) + 2 * r.radius));
    }
  }
  return {round_up(state + gain * jacobian_bound(projection,
                                                 eigenvalues.minCoeff() * (1 - eigenvalue_error))),
          round_up(std::sqrt(2 * condition) * (1 + eigenvalue_error))};
}

}  // namespace qtarget::detail
