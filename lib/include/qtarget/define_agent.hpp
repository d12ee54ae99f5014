// For the authors of agents. docs/guide/own-types.md has an example.
#pragma once

#include <array>
#include <bit>
#include <concepts>
#include <string>
#include <vector>

#include "qtarget/agent.hpp"
#include "qtarget/detail/kernel.hpp"
#include "qtarget/detail/open_kernel.hpp"
#include "qtarget/update.hpp"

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
  static Twin twin(const AnyOptions& held, double step_factor, const Clock& period) {
    if constexpr (requires { method(held).twin(step_factor, period); }) {
      return method(held).twin(step_factor, period);
    } else if constexpr (is_open && !requires { &Method::twin; }) {
      return {};
    } else {
      return method(held).twin(step_factor);
    }
  }

  static constexpr bool is_open = requires(const Method& agent) {
    { *agent.vectors().begin() } -> std::convertible_to<WeightVector>;
  };
  /// The built-in agents with a `ridge` and a `clip` have this member.
  static constexpr bool may_be_regularised = requires(const Method& agent) {
    { agent.regularisation(1.0) } -> std::same_as<Regularisation>;
  };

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
    if constexpr (may_be_regularised) {
      numbers.retention = agent.regularisation(step_factor).retention;
      numbers.clip = agent.regularisation(step_factor).clip;
    }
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
    return {storage, coefficients, choose_kernel<Rule, storage, may_be_regularised>, step<Rule>};
  }
};

/// Whether `Method` is written in one of the two forms. If not, compiling stops with one message
/// that names the member, in place of many from the loops that would have called it.
template <class Options, class Method>
consteval bool is_well_formed() {
  using OneVector = UpdateVector<TabularRows<double>>;
  using Weights = const UpdateWeights<OneVector (*)(std::size_t)>&;
  using Seen = const UpdateTransition<EnumeratedDraws>&;
  constexpr bool has_vectors = AgentTraits<Options, Method>::is_open;
  constexpr bool has_update = requires(const Method& agent, Seen t, Weights weights) {
    agent.update(t, weights);
  };
  if constexpr (has_vectors && has_update) {
    constexpr bool returns_moves = requires(const Method& agent, Seen t, Weights weights) {
      { *agent.update(t, weights).begin() } -> std::convertible_to<Move>;
    };
    static_assert(returns_moves,
                  "`update` must return a list of moves, such as std::array{v.move(step, t.pair)}");
    return returns_moves;
  } else if constexpr (has_vectors || has_update) {
    static_assert(has_vectors,
                  "an agent with `update` needs the member "
                  "`std::vector<qtarget::WeightVector> vectors() const`");
    static_assert(has_update,
                  "an agent with `vectors` needs the member "
                  "`auto update(const auto& t, const auto& weights) const`");
    return false;
  } else {
    constexpr bool has_twin = requires(const Method& agent) { agent.twin(1.0); }
    || requires(const Method& agent) { agent.twin(1.0, Clock{}); };
    static_assert(has_twin,
                  "an agent needs the const members `vectors` and `update`, or else "
                  "`qtarget::Twin twin(double step_factor) const`");
    return has_twin;
  }
}

template <class Options, class Method>
AgentType agent_type() {
  using Traits = AgentTraits<Options, Method>;
  AgentType entries{Traits::resolve, Traits::warnings, Traits::clock,           Traits::twin,
                    nullptr,         nullptr,          Traits::has_rule_members};
  if constexpr (Traits::is_open) {
    using Open = OpenRuleOf<Options, Method>;
    static constexpr OpenRule open{Open::vectors, Open::kernel, Open::expect};
    entries.open = &open;
  } else if constexpr (requires { &Method::rule; }) {
    static constexpr SampledRule sampled = Traits::sampled(&Method::rule);
    entries.sampled = &sampled;
  }
  return entries;
}

}  // namespace detail

/// What an agent's `definition()` returns. `Method` is the options, or derives from them. It is
/// written in one of two forms, and may have these members in both:
///
///     std::vector<std::string> warnings(const Scales&) const
///     void resolve(const Scales&)              fills in what was left out
///
/// **Any update.** The method has these const members. Every update is a boundary.
///
///     vectors()                    a list of WeightVector, which is {{}} for θ alone
///     update(t, weights)           a list of Move, such as a std::array
///     Twin twin(double step_factor)    optional: a closed form of the update's mean
///
/// `update` changes nothing itself, so every move is computed from the old weights. A batch
/// averages the moves, and a schedule multiplies every move and decay by its step factor. It can
/// use these, where v is `weights[k]`, the vectors being in the order of `vectors`:
///
/// - `t.pair` is the direction φ(s, a), and `t.reward` and `t.discount` are r and γ.
/// - `t.next` is the next state. After termination all its features are 0.
/// - `t.next_pair(a)` is the direction φ(s′, a), for a below `t.actions()`. An unavailable action
///   gives that of an available one.
/// - `t.random` is the agent's own stream, with `flip(chance)`, `below(count)` and `uniform()`.
/// - `v.q(direction)` is the product of that feature vector with v.
/// - `v.greedy(t.next)` is the direction of the next action that is best by v, or a target policy's
///   mean of the directions. `v.max_q(t.next)` is its value.
/// - `v.move(step, direction)` is the move v += step·direction.
///
/// The twin is the same update in expectation, over every outcome of the model and up to 4,096
/// outcomes of the draws. Seven Gauss–Legendre nodes stand for `uniform()`, which is exact for a
/// polynomial of degree 13. If the twin does not stand still at θ*, Newton's method looks for its
/// own fixed point, and errors are measured from there. An update along the greedy direction may
/// have none, and then gets a warning and no local rate. No noise floor or curve is predicted.
///
/// Before a run, the update is refused if it reads an undeclared vector, gives a step that is not
/// finite, or gives other moves when it is called again.
///
/// **A rule with a target.** This form gets vector lanes, certificates from every start and
/// predicted errors. The method has these const members, where `step_factor` is the schedule's
/// factor on its steps:
///
///     Twin twin(double step_factor)            the only one that is required
///     Rule<double> rule(double step_factor)    without it, the twin is run on each batch
///     Clock clock()                            keeps θ apart from θ̄, and copies it at boundaries
///     double blend(double step_factor)         a boundary does θ̄ += blend·(θ − θ̄) instead
///     double retention(double step_factor)     keeps w, not θ: an update begins with
///                                              w ← retention·w, and a boundary does θ̄ += blend·w
///
/// A `Rule<Real>` holds members of type Real and nothing else. Its `step(t, target, auxiliary)`
/// returns how far transition `t` moves θ or w along its features. It reads `t.reward`,
/// `t.discount`, and the weights' `q(t.pair)` and `max_q(t.next)`, and combines them with + − × ÷.
/// If the clock has a `growth`, then `twin` takes the Clock of one period as a second argument.
///
/// Every run, and `check`, tests that the rule and its twin are linear, that the rule reads only
/// the target r + γ·max_q and the pair's own values, and that a twin is the mean of its rule or
/// update, at smaller step factors too. An agent that fails still trains. It gets a warning, and
/// neither a certificate nor a prediction. The tests are numerical, so a rule that is nonlinear
/// only in a narrow range can pass. They do not notice a misspelt `warnings`, and a Learner does
/// not run them. With geometric periods, only the rule θ += αφ(y − φᵀθ) gets a pathwise
/// certificate.
template <class Options, class Method = Options>
const detail::AgentType& define_agent() {
  static const detail::AgentType type = [] {
    if constexpr (detail::is_well_formed<Options, Method>())
      return detail::agent_type<Options, Method>();
    else
      return detail::AgentType{};
  }();
  return type;
}

}  // namespace qtarget
