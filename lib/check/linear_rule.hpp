// Reads the coefficients of an agent's sampled rule, and tests that they describe it. The rule is
// called on fixed pseudo-random values, so this is a numerical test and not a proof.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "qtarget/agent.hpp"

namespace qtarget::detail {

/// The coefficients of a linear sampled rule. An update sets x ← retention·x + φ·(by_y·y +
/// by_target·φᵀθ̄ + by_auxiliary·φᵀx), where x is θ or w. A boundary adds shift_target·θ̄ +
/// shift_auxiliary·x to θ̄. An agent that keeps only one vector is described as one that sets θ̄ =
/// θ after every update.
struct LinearRule {
  Auxiliary auxiliary;
  double by_y, by_target, by_auxiliary, retention, shift_target, shift_auxiliary;

  /// Along an eigenvector of G with the eigenvalue `gram`, the mean update multiplies x by 1 +
  /// drift.
  double drift(double gram) const { return retention - 1 + by_auxiliary * gram; }
};

/// Whether a boundary sets θ̄ = θ.
inline bool copies_target(const LinearRule& rule) {
  return rule.shift_target == -1 && rule.shift_auxiliary == 1;
}

/// Whether the rule is θ += αφ(y − φᵀθ) with α = by_y > 0, and a boundary sets θ̄ = θ.
bool is_hard_target_td(const LinearRule& rule);

/// Either the rule, or the reason why no LinearRule describes it.
struct RuleReading {
  std::optional<LinearRule> rule{};
  std::string fault{};
};

/// Finds the coefficients by calling the rule. The agent must have a sampled rule, and all its
/// parameters must be set.
RuleReading read_rule(const Agent& agent, double gamma, double step_factor = 1);

/// The sizes of the values on which linearity is tested: every decade that a run is likely to meet,
/// from 1 outwards, and some far beyond, since a certificate speaks of every start.
inline constexpr std::array probe_magnitudes{
    1.0,  1e1, 1e-1, 1e2,  1e-2,  1e3,  1e-3,  1e4,  1e-4,  1e5,  1e-5,  1e6,   1e-6,  1e7,
    1e-7, 1e8, 1e-8, 1e10, 1e-10, 1e13, 1e-13, 1e20, 1e-20, 1e40, 1e-40, 1e100, 1e-100};

}  // namespace qtarget::detail
