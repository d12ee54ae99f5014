#include "prediction/td_moments.hpp"

namespace qtarget::detail {
namespace {

/// Adds the noise of the online weights about θ̄, taking their covariance to be diagonal.
void add_lead_noise(const MomentModel& model, const Stretch& stretch, Vector& square) {
  if (stretch.response.lead_variance().isZero(0)) return;
  const ColumnMatrix& features = model.features();
  Vector variances = Vector::Zero(model.rank());
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    features.for_each(pair, [&](Index i, double x) { variances[i] += square[pair] * x * x; });
  }
  variances.array() *= stretch.response.lead_variance().array() / stretch.batch;
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    double variance = 0;
    features.for_each(pair, [&](Index i, double x) { variance += variances[i] * x * x; });
    square[pair] += model.distribution()[pair] * variance;
  }
}

}  // namespace

TdMoments td_moments(const MomentModel& model, const Stretch& stretch, const Vector& q,
                     const Matrix& q_covariance, const MaxMoments& values,
                     const std::function<double(const MomentModel::Transition&)>& cross) {
  const double gamma = model.projection().gamma();
  TdMoments td{Vector(model.transitions().size()), Vector::Zero(model.pairs()),
               Vector::Zero(model.pairs())};
  double at_mean = 0;
  Eigen::Index k = 0;
  for (const MomentModel::Transition& t : model.transitions()) {
    const double error = t.reward + gamma * values.mean[t.next] - q[t.pair];
    double spread = q_variance(q_covariance, t.pair);
    if (t.next < model.states()) spread += gamma * (gamma * values.variance[t.next] - 2 * cross(t));
    td.by_transition[k++] = t.mass * error;
    td.mean[t.pair] += t.mass * error;
    td.square[t.pair] += t.mass * (error * error + std::max(0.0, spread));
    at_mean += t.mass * error * error;
  }
  add_lead_noise(model, stretch, td.square);
  if (const double total = td.square.sum(); total > 0) td.spread_share = 1 - at_mean / total;
  return td;
}

}  // namespace qtarget::detail
