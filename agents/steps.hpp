// What several agents share: the parameter `alpha`, with its default and its warnings, and the
// closed forms that their twins use.
#pragma once

#include <cmath>

#include "qtarget/agent.hpp"

namespace qtarget::detail {

inline void declare_alpha(Parameters& parameters, std::optional<double>& alpha) {
  parameters.add("alpha", alpha, "the step size", Range::positive())
      .automatic("a tenth of the step that would fit a batch exactly");
}

/// Gives options with an `alpha` its default and its warnings.
template <class Options>
struct WithAlpha : Options {
  WithAlpha(const Options& options) : Options(options) {}

  void resolve(const Scales& scales) { this->alpha = this->alpha.value_or(scales.safe_alpha()); }
  std::vector<std::string> warnings(const Scales& scales) const {
    return scales.alpha_warnings(this->alpha.value());
  }
};

/// The size of the single step that equals `count` steps of x += step·(c − curvature·x). It is the
/// geometric sum (1 − (1 − step·curvature)^count) / curvature. expm1 and log1p keep it accurate
/// where step·curvature is small.
inline double repeated_step(double step, double curvature, Count count) {
  const double share = step * curvature;
  const auto n = static_cast<double>(count);
  if (count == 1 || share == 0) return n * step;
  return (share < 1 ? -std::expm1(n * std::log1p(-share)) : 1 - std::pow(1 - share, n)) / curvature;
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

}  // namespace qtarget::detail
