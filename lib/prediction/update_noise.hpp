#pragma once

#include "check/linear_rule.hpp"
#include "reference/projection.hpp"

namespace qtarget::detail {

/// The second moments of t = θ̄ − θ* and of u, which is θ − θ* or w.
struct SecondMoments {
  Matrix tt, ut, uu;
};

/// One update of a rule near θ*, under θ*'s greedy policy. With φ′ the greedy next features and δ
/// the sample's TD error at θ*, it is
///     u ← retention·u + φ·(by_y·δ + (by_y·γφ′ + by_target·φ)ᵀt + by_auxiliary·φᵀu),
/// averaged over the batch. Its mean is u + drift∘u + pull·t, since G is diagonal.
class UpdateNoise {
 public:
  /// The projection must outlive it.
  UpdateNoise(const Projection& projection, const Vector& fixed_point, const LinearRule& rule,
              Count batch);

  const Vector& drift() const { return drift_; }
  const Matrix& pull() const { return pull_; }

  /// The covariance that an update adds to u: at θ* itself, and besides that for being off it.
  Matrix additive() const;
  Matrix multiplicative(const SecondMoments& x) const;
  double cost() const;  ///< Multiplications in the latter.

 private:
  /// E[φφᵀ·weight] over the pairs, divided by the batch.
  Matrix spread(const Vector& weight) const;

  const Projection& projection_;
  LinearRule rule_;
  double share_;       ///< 1/batch.
  Matrix rows_;        ///< φ, for each pair.
  Matrix greedy_;      ///< γφ′, for each state.
  Matrix successors_;  ///< E[γφ′], for each pair.
  Vector squared_td_;  ///< E[δ²], for each pair.
  Vector drift_;
  Matrix pull_;
};

/// xᵀ·a·y for each column x of `left` and the same column y of `right`.
Vector column_forms(const Matrix& left, const Matrix& a, const Matrix& right);

}  // namespace qtarget::detail
