// The closed forms of the paper's twins, along one eigenvector of G. The agents run them, and the
// stability analysis uses the same ones to sweep over α, λ and the period.
#pragma once

#include <cmath>

#include "qtarget/twin.hpp"

namespace qtarget::detail {

/// The size of the single step that equals `count` steps of x += step·(c − curvature·x). It is the
/// geometric sum (1 − (1 − step·curvature)^count) / curvature. expm1 and log1p keep it accurate
/// where step·curvature is small. The count may be infinite.
inline double repeated_step(double step, double curvature, double count) {
  const double share = step * curvature;
  if (count == 1 || share == 0) return count * step;
  return (share < 1 ? -std::expm1(count * std::log1p(-share)) : 1 - std::pow(1 - share, count)) /
         curvature;
}

/// M = (1−λ)I + λαG, along an eigenvector of G.
inline double correction_matrix(double alpha, double lambda, double gram) {
  return 1 - lambda + lambda * alpha * gram;
}

/// Algorithm 4: θ̄ += αM⁻¹g, or the share `relaxation` of that.
inline Twin lambda_target(double alpha, double lambda, double relaxation = 1) {
  return {[=](TwinState& x, double gram, double backup) {
    x.target +=
        relaxation * alpha * (backup - gram * x.target) / correction_matrix(alpha, lambda, gram);
  }};
}

/// A hard update after `period` steps of θ += α(b(θ̄) − Gθ), from θ = θ̄.
inline Twin periodic_target(double alpha, double period) {
  return {[=](TwinState& x, double gram, double backup) {
    x.target += repeated_step(alpha, gram, period) * (backup - gram * x.target);
  }};
}

}  // namespace qtarget::detail
