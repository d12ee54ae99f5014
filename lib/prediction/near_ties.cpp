#include "prediction/near_ties.hpp"

#include <fmt/core.h>

#include "prediction/moment_model.hpp"

namespace qtarget::detail {
namespace {

/// The floor is void if the max adds a squared bias of more than this share of it.
constexpr double largest_bias_share = 0.1;

/// It is also void if more than this share of the targets use another action than that of θ*.
constexpr double largest_switch_share = 0.1;

/// The squared shift of the fixed point when the backup is raised by `excess`.
double squared_bias(const Projection& projection, const Vector& fixed_point, const Vector& excess) {
  const Greedy best = greedy(projection.features(), span_of(projection.weights(fixed_point)));
  Matrix system = -projection.linearise(best.policy).slope;
  system.diagonal() += projection.gram().eigenvalues();
  const auto shift = solve_linear(system, excess);
  return shift ? shift->squaredNorm() : infinity;
}

/// For each state, the chance that a sample bootstraps from it with another action than θ*'s.
Vector switch_probabilities(const MomentModel& model, const Vector& q, const MaxMoments& values) {
  Vector mass = Vector::Zero(model.states());
  for (const MomentModel::Transition& t : model.transitions()) {
    if (t.next == model.states()) continue;
    const Index first = t.next * model.actions();
    Index best = 0;
    q.segment(first, model.actions()).maxCoeff(&best);
    mass[t.next] += t.mass * (1 - values.chance[first + best]);
  }
  return mass;
}

}  // namespace

std::optional<std::string> near_tie_warning(const Projection& projection, const Vector& fixed_point,
                                            const Matrix& covariance) {
  const MomentModel model(projection, infinity);
  const Vector q = model.q_values(fixed_point);
  MaxMoments values;
  gaussian_max(model.actions(), q, model.q_covariance(model.features().left_times(covariance)),
               values);
  const Vector excess = model.inflow().times(values.mean - state_maxima(model.actions(), q));

  // A switch of action biases the mean. It also changes the dynamics for which the variance was
  // computed, so both effects are tested.
  const Vector mass = switch_probabilities(model, q, values);
  const double bias = squared_bias(projection, fixed_point, excess) / covariance.trace();
  if (!(bias > largest_bias_share || mass.sum() > largest_switch_share)) return std::nullopt;

  Index worst = 0;
  mass.maxCoeff(&worst);
  return fmt::format(
      "near-ties in the greedy policy void predicted_mse: noise changes the greedy action in about "
      "{:.2g}% of targets, most often at state {}",
      100 * mass.sum(), projection.model().names().state(worst));
}

}  // namespace qtarget::detail
