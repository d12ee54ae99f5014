#include "prediction/near_ties.hpp"

#include <fmt/format.h>

#include "prediction/moment_model.hpp"

namespace qtarget::detail {
namespace {

/// The floor is void if the max adds a squared bias of more than this share of it.
constexpr double largest_bias_share = 0.1;

/// It is also void if more than this share of the targets use another action than that of θ*.
constexpr double largest_switch_share = 0.1;

/// The squared shift of the fixed point when the backup is raised by `excess`.
double squared_bias(const MomentModel& model, const Vector& fixed_point, const Vector& excess) {
  const Projection& projection = model.projection();
  const Greedy best = projection.greedy(projection.weights(fixed_point));
  Matrix system = -projection.linearise(best.policy).slope;
  system.diagonal() += model.damping();
  const auto shift = solve_linear(system, excess);
  return shift ? shift->squaredNorm() : infinity;
}

/// For each state, the chance that a sample bootstraps from it with another action than θ*'s.
Vector switch_probabilities(const MomentModel& model, const MaxMoments& certain,
                            const MaxMoments& values) {
  Vector mass = Vector::Zero(model.states());
  for (const MomentModel::Transition& t : model.transitions()) {
    if (t.next == model.states()) continue;
    const auto gained =
        (values.chance - certain.chance).segment(t.next * model.actions(), model.actions());
    mass[t.next] += t.mass * std::max(gained.cwiseMax(0).sum(), -gained.cwiseMin(0).sum());
  }
  return mass;
}

}  // namespace

std::optional<std::string> near_tie_warning(const Projection& projection, const Vector& fixed_point,
                                            double ridge, const Matrix& covariance) {
  const MomentModel model(projection, infinity, ridge);
  const Vector q = model.q_values(fixed_point);
  const MaxMoments certain = model.values(q),
                   values =
                       model.values(q, model.q_covariance(model.features().left_times(covariance)));
  const Vector excess = model.inflow().times(values.mean - certain.mean);

  // A switch of action biases the mean. It also changes the dynamics for which the variance was
  // computed, so both effects are tested.
  const Vector mass = switch_probabilities(model, certain, values);
  const double bias = squared_bias(model, fixed_point, excess) / covariance.trace();
  if (!(bias > largest_bias_share || mass.sum() > largest_switch_share)) return std::nullopt;

  Index worst = 0;
  mass.maxCoeff(&worst);
  return fmt::format(
      "near-ties between actions may put the error above its predicted floor: noise changes the "
      "greedy action{} in about {:.2g}% of targets, most often at state {}",
      projection.clip() < infinity ? ", or whether its value is clipped," : "", 100 * mass.sum(),
      projection.sampled_model().names().state(worst));
}

}  // namespace qtarget::detail
