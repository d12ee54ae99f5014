#include "prediction/near_ties.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "prediction/update_noise.hpp"

namespace qtarget::detail {
namespace {

/// How the strongest rival of a state's greedy action fares, if θ̄ is Gaussian.
struct Upset {
  double chance = 0;
  double excess = 0;  ///< What it adds to the mean of the max.
};

Upset upset(double gap, double deviation) {
  const double z = gap / deviation;
  const double chance = std::erfc(z / std::numbers::sqrt2) / 2;
  const double density = std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
  return {chance, deviation * (density - z * chance)};
}

std::vector<Upset> upsets(const Projection& projection, const Vector& theta, const Greedy& best,
                          const Matrix& covariance) {
  const Index actions = projection.model().actions();
  Matrix contrasts = projection.rows();
  for (Index state = 0; state < projection.model().states(); ++state) {
    const Vector chosen = contrasts.col(state * actions + best.policy[state]);
    contrasts.middleCols(Eigen::Index{state} * actions, actions).colwise() -= chosen;
  }
  const Vector variances = column_forms(contrasts, covariance, contrasts);

  const double rounding = 1e-12 * covariance.trace() * projection.gram().largest();
  std::vector<Upset> all(projection.model().states());
  for (Index pair = 0; pair < variances.size(); ++pair) {
    if (!(variances[pair] > rounding)) continue;
    const Index state = pair / actions;
    const double gap = best.values[state] - projection.features().dot(pair, span_of(theta));
    const Upset rival = upset(gap, std::sqrt(variances[pair]));
    if (rival.excess > all[state].excess) all[state] = rival;
  }
  return all;
}

/// The squared shift of the fixed point when each state's value is raised by its excess.
double squared_bias(const Projection& projection, const Policy& policy,
                    const std::vector<Upset>& all) {
  Vector excess(all.size());
  for (Index state = 0; state < excess.size(); ++state) excess[state] = all[state].excess;
  Matrix restoring = -projection.linearise(policy).slope;
  restoring.diagonal() += projection.gram().eigenvalues();
  const auto shift = solve_linear(restoring, product(projection.inflow(), excess));
  return shift ? shift->squaredNorm() : infinity;
}

/// For each state, the chance that a sample bootstraps from it with another action than θ*'s.
std::vector<double> upset_mass(const Projection& projection, const std::vector<Upset>& all) {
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
  const std::vector<Upset> all = upsets(projection, theta, best, covariance);
  const std::vector<double> mass = upset_mass(projection, all);

  // An upset both biases the mean and changes the dynamics that the variance was worked out for.
  const double share = view_of(mass).sum();
  const double bias = squared_bias(projection, best.policy, all) / covariance.trace();
  if (!(bias > 0.1 || share > 0.1)) return std::nullopt;

  const auto worst = static_cast<Index>(std::max_element(mass.begin(), mass.end()) - mass.begin());
  return fmt::format(
      "near-ties in the greedy policy void predicted_mse: noise changes the greedy action in about "
      "{:.2g}% of targets, most often at state {}",
      100 * share, projection.model().names().state(worst));
}

}  // namespace qtarget::detail
