#include "check/linear_rule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "qtarget/detail/sampled_rule.hpp"
#include "qtarget/random.hpp"

namespace qtarget::detail {
namespace {

/// Two steps are equal if they are this close, relative to the largest step that inputs of their
/// size could give. That is a few thousand roundings, and a rule has a few dozen operations.
constexpr double step_tolerance = 1e-12;

/// The TD error of the probe that imitates a fixed point, relative to its Q-values. It is small
/// enough to show a rule that treats small errors differently, and far above `step_tolerance`.
constexpr double small_td_error = 1e-6;

/// All that a rule can read, apart from the discount and the two indices.
enum RuleInput : std::size_t {
  reward_input,
  target_q,
  target_max,
  auxiliary_q,
  auxiliary_max,
  other_target_q,  // This and the rest are values of other pairs and states.
  other_target_max,
  other_auxiliary_q,
  other_auxiliary_max,
  rule_inputs
};
using RuleValues = std::array<double, rule_inputs>;

/// A rule's step as a function of its inputs, and the linear function that agrees with it where one
/// input is 1 and the others are 0.
class ProbedRule {
 public:
  ProbedRule(const Agent& agent, double gamma, double step_factor)
      : rule_(*agent.definition().sampled),
        coefficients_(rule_.coefficients(agent.options(), step_factor)),
        gamma_(gamma) {
    const Clock clock = agent.clock();
    one_vector_ = !corrected() && coefficients_.blend == 1 && !clock.lambda && clock.period == 1;
    for (std::size_t input = 0; input < rule_inputs; ++input) {
      RuleValues unit{};
      unit[input] = 1;
      slopes_[input] = step(unit);
      total_slope_ += std::abs(slopes_[input]);
    }
  }

  /// Calls the rule on these inputs. For an agent with one vector, θ̄ and θ must look the same, so
  /// both get the auxiliary's Q-value and the target's max.
  double step(const RuleValues& x, Index pair = 0, Index next = 1) const {
    const Probe target{pair,
                       next,
                       x[one_vector_ ? auxiliary_q : target_q],
                       x[target_max],
                       x[other_target_q],
                       x[other_target_max]};
    const Probe auxiliary{
        pair, next, x[auxiliary_q], x[auxiliary_max], x[other_auxiliary_q], x[other_auxiliary_max]};
    return rule_.step(coefficients_.rule.data(), x[reward_input], gamma_, target,
                      one_vector_ ? target : auxiliary);
  }

  double linear_step(const RuleValues& x) const {
    double sum = 0;
    for (std::size_t input = 0; input < rule_inputs; ++input) sum += slopes_[input] * x[input];
    return sum;
  }

  double slope(std::size_t input) const { return slopes_[input]; }

  /// Whether a difference between steps is within rounding, for inputs of this size. False for NaN.
  bool negligible(double difference, double size = 1) const {
    return std::abs(difference) <= step_tolerance * total_slope_ * size;
  }

  LinearRule linear() const {
    return {.auxiliary = corrected() ? Auxiliary::correction : Auxiliary::online,
            .by_y = slopes_[reward_input],
            .by_target = slopes_[target_q],
            .by_auxiliary = slopes_[auxiliary_q],
            .retention = coefficients_.retention,
            .shift_target = corrected() ? 0 : -coefficients_.blend,
            .shift_auxiliary = coefficients_.blend};
  }

 private:
  bool corrected() const { return rule_.storage == Storage::corrected; }

  const SampledRule& rule_;
  Coefficients coefficients_;
  double gamma_;
  bool one_vector_ = false;
  RuleValues slopes_{};
  double total_slope_ = 0;
};

/// Inputs of about one size, each with both signs: every usual input alone, random mixtures, and
/// a transition whose TD error is far smaller than its Q-values, as near a fixed point.
std::vector<RuleValues> rule_probes(double size, double gamma, Random& random) {
  constexpr int mixtures = 4;
  std::vector<RuleValues> probes;
  for (std::size_t input = 0; input <= auxiliary_max; ++input) {
    probes.emplace_back()[input] = size * random.uniform(1, 10);
  }
  for (int mixture = 0; mixture < mixtures; ++mixture) {
    for (double& value : probes.emplace_back()) value = size * random.uniform(-5, 5);
  }
  RuleValues& near_fixed_point = probes.emplace_back();
  for (double& value : near_fixed_point)
    value = size * (1 + small_td_error * random.uniform(-1, 1));
  near_fixed_point[reward_input] *= 1 - gamma;
  for (std::size_t k = 0, count = probes.size(); k < count; ++k) {
    RuleValues negated = probes[k];
    for (double& value : negated) value = -value;
    probes.push_back(negated);
  }
  return probes;
}

std::string nonlinearity_of(const ProbedRule& rule, double gamma) {
  if (const double at_zero = rule.step({}); at_zero != 0) {
    return fmt::format(
        "its rule is not linear: it gives the step {:.6g} where the reward and all Q-values are 0",
        at_zero);
  }
  Random random(0);
  Index pair = 0;
  for (const double size : probe_magnitudes) {
    for (const RuleValues& x : rule_probes(size, gamma, random)) {
      const double step = rule.step(x), linear = rule.linear_step(x);
      if (!rule.negligible(step - linear, size)) {
        return fmt::format(
            "its rule is not linear: on values of about {:g} it gives the step {:.6g}, where its "
            "steps on values of 1 imply {:.6g}",
            size, step, linear);
      }
      ++pair;
      if (!rule.negligible(rule.step(x, pair, pair % 2 == 0 ? pair / 2 : 2 * pair) - step, size)) {
        return "its rule's step depends on the number of the pair or of the next state";
      }
    }
  }
  return "";
}

/// Returns the fault of a linear rule that has a term which LinearRule cannot describe, or an empty
/// string.
std::string unsupported_term_of(const ProbedRule& rule, double gamma) {
  if (!rule.negligible(rule.slope(auxiliary_max))) {
    return "its rule reads the max of θ or w, where a twin bootstraps from θ̄ alone";
  }
  for (std::size_t input = other_target_q; input < rule_inputs; ++input) {
    if (!rule.negligible(rule.slope(input))) {
      return "its rule reads other values than q(t.pair) and max_q(t.next)";
    }
  }
  if (!rule.negligible(rule.slope(target_max) - gamma * rule.slope(reward_input))) {
    return fmt::format(
        "its rule weighs the reward by {:.6g} and the next state's value by {:.6g}, so its target "
        "is not r + γ·max Q with γ = {:g}",
        rule.slope(reward_input), rule.slope(target_max), gamma);
  }
  return "";
}

}  // namespace

bool is_hard_target_td(const LinearRule& rule) {
  return copies_target(rule) && rule.retention == 1 && rule.by_y > 0 &&
         std::abs(rule.by_target) + std::abs(rule.by_y + rule.by_auxiliary) <=
             step_tolerance * rule.by_y;
}

RuleReading read_rule(const Agent& agent, double gamma, double step_factor) {
  const ProbedRule rule(agent, gamma, step_factor);
  std::string fault = nonlinearity_of(rule, gamma);
  if (fault.empty()) fault = unsupported_term_of(rule, gamma);
  if (!fault.empty()) return {.fault = std::move(fault)};
  return {rule.linear()};
}

}  // namespace qtarget::detail
