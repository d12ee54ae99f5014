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
    // Without a rule every batch is a boundary, whatever a clock says.
    if constexpr (
        requires { &Method::clock; } && requires { &Method::rule; })
      return method(held).clock();
    return {};
  }
  static Twin twin(const AnyOptions& held, double step_factor) {
    return method(held).twin(step_factor);
  }

  static constexpr Storage storage = requires { &Method::retention; }
  ? Storage::corrected : requires { &Method::blend; }
  ? Storage::blended : requires { &Method::clock; }
  ? Storage::copied : Storage::single;

  static constexpr bool has_rule_members = storage != Storage::single || requires {
    typename Method::template Rule<double>;
  };

  static Coefficients coefficients(const AnyOptions& held, double step_factor) {
    const Method agent = method(held);
    const auto rule = agent.rule(step_factor);
    const auto members = std::bit_cast<std::array<double, sizeof rule / sizeof(double)>>(rule);
    Coefficients numbers{{members.begin(), members.end()}};
    if constexpr (storage == Storage::corrected) numbers.retention = agent.retention(step_factor);
    if constexpr (storage >= Storage::blended) numbers.blend = agent.blend(step_factor);
    return numbers;
  }

  template <template <class> class Rule>
  static double step(const double* members, double reward, double discount, const Probe& target,
                     const Probe& auxiliary) {
    return load_rule<Rule, double>(members).step(
        RuleTransition{target.pair, target.next, reward, discount}, target, auxiliary);
  }

  /// `Owner` is `Method`, or the base that it inherits its rule from.
  template <template <class> class Rule, class Owner>
  static constexpr SampledRule sampled(Rule<double> (Owner::*)(double) const) {
    return {storage, coefficients, choose_kernel<Rule, storage>, step<Rule>};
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
///
/// A run tests that the rule and the twin are linear and that the twin is the rule's mean. If not,
/// it warns, and gives the agent no certificate and no noise floor.
template <class Options, class Method = Options>
const detail::AgentType& define_agent() {
  using Traits = detail::AgentTraits<Options, Method>;
  if constexpr (requires { &Method::rule; }) {
    static constexpr detail::SampledRule sampled = Traits::sampled(&Method::rule);
    static constexpr detail::AgentType type{Traits::resolve, Traits::warnings, Traits::clock,
                                            Traits::twin,    &sampled,         true};
    return type;
  } else {
    static constexpr detail::AgentType type{Traits::resolve, Traits::warnings,
                                            Traits::clock,   Traits::twin,
                                            nullptr,         Traits::has_rule_members};
    return type;
  }
}

}  // namespace qtarget
