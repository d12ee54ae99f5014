#pragma once

#include <optional>
#include <vector>

#include "linalg/lyapunov.hpp"
#include "prediction/update_noise.hpp"

namespace qtarget::detail {

/// The second moments of a rule from one boundary to the next, in the steady state.
///
/// Given the covariance that each update adds, they solve a Lyapunov equation. Those covariances
/// depend in turn on the moments, so noise echoes: `respond` gives one echo, and the floor is the
/// sum of them all. It is finite if and only if the rule is stable in mean square.
class PeriodMoments {
 public:
  /// One covariance for each leg of the period, and a last one for what the period's random
  /// length adds to u.
  using Noise = std::vector<Matrix>;
  struct Response {
    Matrix target;  ///< E[ttᵀ].
    Noise echo;
  };

  /// A fixed period is cut into at most `legs` legs, each with the noise of its middle update. That
  /// is exact where a leg is one update, and for a geometric period, which is one leg.
  PeriodMoments(const UpdateNoise& update, const LinearRule& rule, const Clock& clock, Count legs);

  bool stable_in_mean() const { return lyapunov_.has_value(); }
  /// False where a long period raises the variance faster than it grows rare: λρ² ≥ 1.
  bool period_has_variance() const { return period_has_variance_; }

  Noise at_every_update(const Matrix& covariance) const;
  Response respond(const Noise& noise) const;  ///< Needs both of the above to be true.
  double cost() const;                         ///< Multiplications in that.

 private:
  /// Some updates under one target. With a = 1 + drift and s the mean step of the first of them,
  /// they add gain∘s to u. The members are means over their number k, where that is random.
  struct Stretch {
    Vector gain;         ///< 1 + a + … + aᵏ⁻¹.
    Matrix gain_square;  ///< gain·gainᵀ.
    Matrix memory;       ///< The same sum for the ratio aᵢaⱼ: how a constant noise builds up.
  };
  struct Leg {
    Stretch to_middle, to_end;
  };
  /// E[s·tᵀ], E[s·uᵀ] and E[s·sᵀ].
  struct Step {
    Matrix st, su, ss;
  };

  Stretch fixed(Count updates) const;
  Leg geometric(double lambda) const;
  Matrix boundary_drift() const;
  SecondMoments at_boundary(const Noise& noise) const;
  Step step_at(const SecondMoments& x, const Matrix& pulled, const Matrix& pulled_square) const;
  static SecondMoments after(const Stretch& stretch, const SecondMoments& x, const Step& step,
                             const Matrix& noise);

  const UpdateNoise& update_;
  LinearRule rule_;
  Matrix square_drift_;  ///< aᵢaⱼ − 1.
  Stretch period_;
  std::vector<Leg> legs_;
  bool period_has_variance_ = true;
  std::optional<Lyapunov> lyapunov_;
};

}  // namespace qtarget::detail
