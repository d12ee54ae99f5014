// Propagates the second moments of an agent's error through one target period and its boundary, in
// the steady state.
//
// Given the covariance that each update adds, the moments at a boundary solve a discrete Lyapunov
// equation. Those moments cause further noise in turn, because the sampled features multiply the
// error. One call of `propagate` does both steps, and so gives one term of the Neumann series that
// noise_floor.hpp describes. The symbols t and u are defined in update_noise.hpp.
#pragma once

#include <optional>
#include <vector>

#include "linalg/lyapunov.hpp"
#include "prediction/update_noise.hpp"

namespace qtarget::detail {

/// The `UpdateNoise` must outlive it.
class PeriodMoments {
 public:
  /// The covariance that an update adds in each segment of the period, followed by the covariance
  /// that the period's random length adds to u.
  using Noise = std::vector<Matrix>;
  struct Term {
    Matrix target;        ///< The E[ttᵀ] that a noise causes.
    Noise induced_noise;  ///< The multiplicative noise that those errors cause in turn.
  };

  /// A fixed period is cut into at most `segments` segments, and every update in one is given the
  /// noise of its middle update. That is exact if a segment is one update. It is also exact for a
  /// geometric period, which is memoryless and needs only one segment.
  PeriodMoments(const UpdateNoise& update, const LinearRule& rule, const Clock& clock,
                Count segments);

  bool stable_in_mean() const { return lyapunov_.has_value(); }
  /// False if λρ² ≥ 1, where ρ is the spectral radius of one update. The variance then grows with a
  /// geometric period's length faster than the chance of that length falls.
  bool period_has_variance() const { return period_has_variance_; }

  Noise at_every_update(const Matrix& covariance) const;
  Term propagate(const Noise& noise) const;  ///< Needs both of the above to be true.
  double cost() const;                       ///< Multiplications in that.

 private:
  /// The sums that describe k updates under one target. With a = 1 + drift, and s the mean step of
  /// the first update, they add gain∘s to u. If k is random, the members are means over it.
  struct UpdateSums {
    Vector gain;         ///< 1 + a + … + aᵏ⁻¹.
    Matrix gain_square;  ///< gain·gainᵀ.
    /// The same sum with the ratio aᵢaⱼ. It multiplies a covariance that is added at every update.
    Matrix noise_gain;
  };
  struct Segment {
    UpdateSums to_middle, to_end;
  };
  /// E[s·tᵀ], E[s·uᵀ] and E[s·sᵀ].
  struct Step {
    Matrix st, su, ss;
  };

  UpdateSums fixed(Count updates) const;
  Segment geometric(double lambda) const;
  Matrix boundary_drift() const;
  SecondMoments at_boundary(const Noise& noise) const;
  Step step_at(const SecondMoments& x, const Matrix& coupled, const Matrix& coupled_square) const;
  static SecondMoments after(const UpdateSums& sums, const SecondMoments& x, const Step& step,
                             const Matrix& noise);

  const UpdateNoise& update_;
  LinearRule rule_;
  Matrix square_drift_;  ///< aᵢaⱼ − 1.
  UpdateSums period_;
  std::vector<Segment> segments_;
  bool period_has_variance_ = true;
  std::optional<Lyapunov> lyapunov_;
};

}  // namespace qtarget::detail
