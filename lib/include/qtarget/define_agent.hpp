// For the authors of agents. docs/extending.md has an example.
#pragma once

#include <array>
#include <bit>
#include <string>
#include <vector>

#include "qtarget/agent.hpp"
#include "qtarget/detail/kernel.hpp"

namespace qtarget {

namespace detail {

/// Weights that give a rule fixed answers, to read its coefficients.
struct Probe {
  double value = 0;

  double q(Index) const { return value; }
  double max_q(Index) const { return 0; }
};

/// The entries of an AgentType, with defaults for the members that `Method` leaves out.
template <class Options, class Method>
struct AgentTraits {
  static Method method(const AnyOptions& held) { return Method{held.as<Options>()}; }

  static void resolve(AnyOptions& held, const Scales& scales) {
    Method resolved = method(held);
    if constexpr (requires { resolved.resolve(scales); }) resolved.resolve(scales);
    held.as<Options>() = resolved;
  }
  static std::vector<std::string> warnings(const AnyOptions& held, const Scales& scales) {
    if constexpr (requires { &Method::warnings; }) return method(held).warnings(scales);
    return {};
  }
  static Clock clock(const AnyOptions& held) {
    if constexpr (requires { &Method::clock; }) return method(held).clock();
    return {};
  }
  static Twin twin(const AnyOptions& held, double step_factor) {
    return method(held).twin(step_factor);
  }

  static constexpr Keeping keeping = requires { &Method::retention; }
  ? Keeping::corrected : requires { &Method::blend; }
  ? Keeping::blended : requires { &Method::clock; }
  ? Keeping::copied : Keeping::single;

  static Coefficients coefficients(const AnyOptions& held, double step_factor) {
    const Method agent = method(held);
    const auto rule = agent.rule(step_factor);
    const auto members = std::bit_cast<std::array<double, sizeof rule / sizeof(double)>>(rule);
    Coefficients numbers{{members.begin(), members.end()}};
    if constexpr (keeping == Keeping::corrected) numbers.retention = agent.retention(step_factor);
    if constexpr (keeping >= Keeping::blended) numbers.blend = agent.blend(step_factor);
    return numbers;
  }

  static LinearRule linear_rule(const AnyOptions& held) {
    const auto rule = method(held).rule(1);
    const auto step = [&](double y, double target, double auxiliary) {
      return rule.step(RuleTransition{0, 0, y, 0}, Probe{target}, Probe{auxiliary});
    };
    const Coefficients numbers = coefficients(held, 1);
    const bool corrected = keeping == Keeping::corrected;
    return {.auxiliary = corrected ? Auxiliary::correction : Auxiliary::online,
            .by_y = step(1, 0, 0),
            .by_target = step(0, 1, 0),
            .by_auxiliary = step(0, 0, 1),
            .retention = numbers.retention,
            .shift_target = corrected ? 0 : -numbers.blend,
            .shift_auxiliary = numbers.blend};
  }

  template <template <class> class Rule>
  static constexpr SampledRule sampled(Rule<double> (Method::*)(double) const) {
    return {keeping, coefficients, choose_kernel<Rule, keeping>};
  }
};

}  // namespace detail

/// What an agent's `definition()` returns. `Method` is the options, or derives from them, and has
/// the const members below. `step_factor` is the schedule's factor on the agent's steps.
///
///     Twin twin(double step_factor)            the only one that is required
///     Rule<double> rule(double step_factor)    without it, the twin is run on each batch
///     Clock clock()                            keeps θ apart from θ̄, and copies it at boundaries
///     double blend(double step_factor)         a boundary does θ̄ += blend·(θ − θ̄) instead
///     double retention(double step_factor)     keeps w, not θ: an update begins with
///                                              w ← retention·w, and a boundary does θ̄ += blend·w
///     std::vector<std::string> warnings(const Scales&)
///     void resolve(const Scales&)              not const: fills in what was left out
///
/// A `Rule<Real>` holds members of type Real and nothing else. Its `step(t, target, auxiliary)`
/// returns how far transition `t` moves θ or w along its features. It reads `t.reward`,
/// `t.discount`, and the weights' `q(t.pair)` and `max_q(t.next)`, and combines them with + − × ÷.
template <class Options, class Method = Options>
const detail::AgentType& define_agent() {
  using Traits = detail::AgentTraits<Options, Method>;
  if constexpr (requires { &Method::rule; }) {
    static constexpr detail::SampledRule sampled = Traits::sampled(&Method::rule);
    static constexpr detail::AgentType type{Traits::resolve, Traits::warnings,    Traits::clock,
                                            Traits::twin,    Traits::linear_rule, &sampled};
    return type;
  } else {
    static constexpr detail::AgentType type{Traits::resolve, Traits::warnings, Traits::clock,
                                            Traits::twin,    nullptr,          nullptr};
    return type;
  }
}

}  // namespace qtarget
