// Decides when a run has diverged. Twins and sampled agents share this test: a run has diverged
// once some Q-value is beyond a fixed multiple of the problem's scale, or is not a number.
#pragma once

#include <span>

#include "qtarget/detail/archive.hpp"
#include "reference/projection.hpp"

namespace qtarget::detail {

/// A run has diverged once a Q-value passes this multiple of the size of the rewards and of the
/// first Q-values. That is far beyond the values of an ordinary problem, and far from overflow.
inline constexpr double divergence_factor = 1e12;

/// Whether θ has diverged. ‖φ‖·‖θ‖ bounds the Q-values cheaply, where `feature_norm` is the largest
/// ‖φ‖. Only if that bound passes the limit are the Q-values themselves computed. `features` is
/// null where the states cannot be listed, and the bound then decides.
bool has_diverged(std::span<const double> theta, double value_scale, double feature_norm,
                  const FeatureTable* features);

/// Applies that test at each boundary of a twin. It keeps a radius within which z need not be
/// tested, so that most boundaries cost one comparison.
class DivergenceTest {
 public:
  DivergenceTest(const Projection& projection, double value_scale);

  /// The largest |Q| that does not count as divergence.
  double limit() const { return divergence_factor * value_scale_; }
  /// Whether z has diverged. `squares` is ‖z‖².
  bool passed(const Vector& z, double squares) {
    return !(squares <= safe_squares_) && test_weights(z, squares);
  }
  void archive(Archive& archive) { archive(safe_squares_); }

 private:
  bool test_weights(const Vector& z, double squares);

  const Projection& projection_;
  double value_scale_;
  double feature_norm_;
  double safe_squares_;  ///< The square of that radius.
};

}  // namespace qtarget::detail
