// How a linear sampled rule answers the backup and the noise over one period, along each
// eigenvector of G. All of it follows from the rule's coefficients and its clock.
#pragma once

#include <vector>

#include "check/linear_rule.hpp"
#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// The mean of θ̄, and that of θ or w.
struct MeanWeights {
  Vector target;
  Vector auxiliary;
};

/// The exact map of the mean over some boundaries, while the backup is constant.
class MeanStep {
 public:
  /// Along one eigenvector: (t, u) ← (tt·t + tu·u + tb·b, ut·t + uu·u + ub·b).
  struct Map {
    double tt = 1, tu = 0, tb = 0, ut = 0, uu = 1, ub = 0;
  };

  /// Repeats the maps of one boundary, by squaring.
  MeanStep(const std::vector<Map>& one, Count boundaries);

  MeanWeights operator()(const MeanWeights& x, const Vector& backup) const;

 private:
  std::vector<Map> maps_;
};

/// For its covariance, an agent is reduced to θ̄ ← θ̄ + gain∘g(θ̄) + noise at each boundary. That
/// is exact for a rule that copies θ to θ̄. A rule with a second state, such as Polyak's, gets the
/// gain with the same mean delay, which gives a single weight the same stationary variance.
class PeriodResponse {
 public:
  PeriodResponse(const LinearRule& rule, const Clock& clock, const Vector& gram);

  /// False where random periods give the weights an infinite variance.
  bool has_variance() const { return has_variance_; }
  MeanStep over(Count boundaries) const { return {maps_, boundaries}; }

  const Vector& gain() const { return gain_; }
  /// The step size of one update, as slow noise sees it: α, or less where θ̄ trails θ.
  const Vector& update_gain() const { return update_gain_; }
  /// What the updates of a period add to entry (i, j) of the covariance of θ̄, if that entry of the
  /// covariance of each update's φδ is 1.
  double noise_gain(Index i, Index j) const {
    const double lost = loss_[i] + loss_[j] - loss_[i] * loss_[j];
    double sum = period_;
    if (lambda_) {
      sum = 1 / (1 - *lambda_ + *lambda_ * lost);
    } else if (lost != 0) {
      sum = (period_loss_[i] + period_loss_[j] - period_loss_[i] * period_loss_[j]) / lost;
    }
    return scale_[i] * scale_[j] * sum;
  }
  /// The covariance of gains i and j, which are random if the period is.
  double gain_covariance(Index i, Index j) const {
    if (!lambda_) return 0;
    const double first = gain_[i] / scale_[i], second = gain_[j] / scale_[j];
    return noise_gain(i, j) * (first + second - 1) - gain_[i] * gain_[j];
  }
  /// The variance of the distance from θ̄ to the weights that δ reads, for a unit variance of φδ. It
  /// is 0 for a rule that copies θ to θ̄, since the two then have about the same spread.
  const Vector& lead_variance() const { return lead_variance_; }

 private:
  double period_;
  std::optional<double> lambda_;
  bool has_variance_ = true;
  std::vector<MeanStep::Map> maps_;
  Vector loss_;         ///< The share of θ or w that one update forgets.
  Vector period_loss_;  ///< The mean share that one period forgets.
  Vector scale_;        ///< What θ̄ gains from a unit of φδ in the last update of a period.
  Vector gain_, update_gain_, lead_variance_;
};

/// 1 − (1 − loss)ⁿ, without cancellation for a small loss.
double compound_loss(double loss, double n);

}  // namespace qtarget::detail
