#include "prediction/near_ties.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "prediction/update_noise.hpp"

namespace qtarget::detail {
namespace {

/// A variance of an action gap below this share of trace(covariance)·λmax(G) is rounding. The two
/// actions then have the same features, and a switch between them changes nothing.
constexpr double negligible_gap_variance = 1e-12;

/// The prediction is void if the max adds a squared bias of more than this share of the floor.
constexpr double largest_bias_share = 0.1;

/// It is also void if more than this share of the targets use another action than that of θ*.
constexpr double largest_switch_share = 0.1;

/// The effect of one other action overtaking a state's greedy action.
struct ActionSwitch {
  double chance = 0;
  double excess = 0;  ///< What it adds to the mean of the max.
};

/// For an action gap that is Gaussian, with mean `gap` and this standard deviation.
ActionSwitch action_switch(double gap, double deviation) {
  const double z = gap / deviation;
  const double chance = std::erfc(z / std::numbers::sqrt2) / 2;
  const double density = std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
  return {chance, deviation * (density - z * chance)};
}

/// For each state, the switch to the action that adds most to the mean of the max.
std::vector<ActionSwitch> action_switches(const Projection& projection, const Vector& theta,
                                          const Greedy& best, const Matrix& covariance) {
  const Index actions = projection.model().actions();
  Matrix contrasts = projection.rows();
  for (Index state = 0; state < projection.model().states(); ++state) {
    const Vector chosen = contrasts.col(state * actions + best.policy[state]);
    contrasts.middleCols(Eigen::Index{state} * actions, actions).colwise() -= chosen;
  }
  const Vector variances = column_forms(contrasts, covariance, contrasts);

  const double rounding =
      negligible_gap_variance * covariance.trace() * projection.gram().largest();
  std::vector<ActionSwitch> all(projection.model().states());
  for (Index pair = 0; pair < variances.size(); ++pair) {
    if (!(variances[pair] > rounding)) continue;
    const Index state = pair / actions;
    const double gap = best.values[state] - projection.features().dot(pair, span_of(theta));
    const ActionSwitch candidate = action_switch(gap, std::sqrt(variances[pair]));
    if (candidate.excess > all[state].excess) all[state] = candidate;
  }
  return all;
}

/// The squared shift of the fixed point when each state's value is raised by its excess.
double squared_bias(const Projection& projection, const Policy& policy,
                    const std::vector<ActionSwitch>& all) {
  Vector excess(all.size());
  for (Index state = 0; state < excess.size(); ++state) excess[state] = all[state].excess;
  Matrix system = -projection.linearise(policy).slope;
  system.diagonal() += projection.gram().eigenvalues();
  const auto shift = solve_linear(system, product(projection.inflow(), excess));
  return shift ? shift->squaredNorm() : infinity;
}

/// For each state, the chance that a sample bootstraps from it with another action than θ*'s.
std::vector<double> switch_probabilities(const Projection& projection,
                                         const std::vector<ActionSwitch>& all) {
  const Model& model = projection.model();
  std::vector<double> mass(model.states());
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
      if (model.terminates(k)) continue;
      mass[model.next(k)] +=
          projection.distribution()[pair] * model.probability(k) * all[model.next(k)].chance;
    }
  }
  return mass;
}

}  // namespace

std::optional<std::string> near_tie_warning(const Projection& projection, const Vector& fixed_point,
                                            const Matrix& covariance) {
  const Vector theta = projection.weights(fixed_point);
  const Greedy best = greedy(projection.features(), span_of(theta));
  const std::vector<ActionSwitch> all = action_switches(projection, theta, best, covariance);
  const std::vector<double> mass = switch_probabilities(projection, all);

  // A switch of action biases the mean. It also changes the dynamics for which the variance was
  // computed, so both effects are tested.
  const double share = view_of(mass).sum();
  const double bias = squared_bias(projection, best.policy, all) / covariance.trace();
  if (!(bias > largest_bias_share || share > largest_switch_share)) return std::nullopt;

  const auto worst = static_cast<Index>(std::max_element(mass.begin(), mass.end()) - mass.begin());
  return fmt::format(
      "near-ties in the greedy policy void predicted_mse: noise changes the greedy action in about "
      "{:.2g}% of targets, most often at state {}",
      100 * share, projection.model().names().state(worst));
}

}  // namespace qtarget::detail
