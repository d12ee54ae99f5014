// Along an eigenvector of G, one boundary of a twin is a linear map of θ̄, the auxiliary weight and
// the backup. So is the mean of a linear rule over one period, which is what `batch: full` runs.
// This file reads the first map off the twin, derives the second from the rule, and compares them.
#include "check/agent_form.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "check/update_form.hpp"
#include "qtarget/detail/schedule.hpp"
#include "qtarget/random.hpp"

namespace qtarget::detail {
namespace {

/// Two ways to compute the change of a weight may differ by this share of it. A closed form may
/// lose half of its digits, while a wrong period or step changes far more.
constexpr double change_tolerance = 1e-8;
/// They may also differ by this share of the weight, for each update whose rounding still counts.
constexpr double update_rounding = 64 * std::numeric_limits<double>::epsilon();
/// The boundary itself, and a closed form of a period, are allowed the rounding of this many
/// updates.
constexpr double boundary_roundings = 16;
/// A direction that grows by more than this has diverged, and is near to overflow in a probe.
constexpr double divergent_growth = 1e100;
/// Two recursions with two states each are the same if they agree for four steps (Cayley–Hamilton).
constexpr int compared_boundaries = 4;
/// How many eigenvalues of G are tested, so that the cost does not grow with the problem.
constexpr int probed_eigenvalues = 8;
/// Under `decay` the form is tested again at these step factors: one from early in a run, and one
/// from late.
constexpr std::array decayed_step_factors{0.7, 0.01};

/// NaN counts as diverged too.
bool has_diverged(double growth) { return !(std::abs(growth) <= divergent_growth); }

/// The least and the largest eigenvalue, and others that are evenly spaced in the list.
std::vector<double> sample_eigenvalues(std::span<const double> all) {
  if (all.empty()) return {};
  const auto [least, largest] = std::minmax_element(all.begin(), all.end());
  std::vector<double> some{*least, *largest};
  for (std::size_t k = 0; k < probed_eigenvalues; ++k) {
    some.push_back(all[k * (all.size() - 1) / (probed_eigenvalues - 1)]);
  }
  std::sort(some.begin(), some.end(), std::greater());
  some.erase(std::unique(some.begin(), some.end()), some.end());
  return some;
}

/// An agent's twin along one eigenvector of G, where its weights are scalars. The backup is given
/// as an `equilibrium`, which is the θ̄ that would be a fixed point under that backup. All three
/// inputs of a boundary are then in the same units.
class ScalarTwin {
 public:
  /// `updates` is the number of updates in a period whose rounding errors can add up.
  ScalarTwin(const Twin& twin, double gram, double updates)
      : twin_(&twin),
        gram_(gram),
        rounding_(update_rounding * (boundary_roundings + updates)),
        columns_{advance({1, 0}, 0), has_auxiliary() ? advance({0, 1}, 0) : TwinState{0, 1},
                 advance({0, 0}, 1)} {
    const auto [by_target, by_auxiliary, by_equilibrium] = columns_;
    largest_change_ = std::abs(by_target.target - 1) + std::abs(by_target.auxiliary) +
                      std::abs(by_auxiliary.target) + std::abs(by_auxiliary.auxiliary - 1) +
                      std::abs(by_equilibrium.target) + std::abs(by_equilibrium.auxiliary);
  }

  double gram() const { return gram_; }
  double backup(double equilibrium) const { return (gram_ + twin_->ridge) * equilibrium; }
  bool diverges() const { return has_diverged(largest_change_); }
  /// The state of an agent that starts at θ̄ = target.
  TwinState start(double target) const {
    return {target, twin_->auxiliary == Auxiliary::online ? target : 0};
  }

  TwinState advance(TwinState x, double equilibrium) const {
    if (!has_auxiliary()) x.auxiliary = 0;
    twin_->advance(x, gram_, backup(equilibrium));
    if (!has_auxiliary()) x.auxiliary = 0;
    return x;
  }

  /// What `advance` gives if it is linear.
  TwinState linear_advance(TwinState x, double equilibrium) const {
    const auto [by_target, by_auxiliary, by_equilibrium] = columns_;
    if (!has_auxiliary()) x.auxiliary = 0;
    return {by_target.target * x.target + by_auxiliary.target * x.auxiliary +
                by_equilibrium.target * equilibrium,
            by_target.auxiliary * x.target + by_auxiliary.auxiliary * x.auxiliary +
                by_equilibrium.auxiliary * equilibrium};
  }

  /// The rounding error to allow in a weight of about 1 that has changed by `change`.
  double tolerance(double change) const {
    return change_tolerance * change + rounding_ * (1 + change);
  }

  /// Whether two results of one boundary, from inputs of this size, are equal to rounding.
  bool equal(TwinState a, TwinState b, double size) const {
    return std::abs(a.target - b.target) + std::abs(a.auxiliary - b.auxiliary) <=
           tolerance(largest_change_) * size;
  }

 private:
  bool has_auxiliary() const { return twin_->auxiliary != Auxiliary::none; }

  const Twin* twin_;
  double gram_;
  double rounding_;
  /// The results of a boundary from a unit θ̄, a unit auxiliary weight and a unit equilibrium.
  std::array<TwinState, 3> columns_;
  /// A bound on how far a boundary moves the state, for inputs of at most 1.
  double largest_change_ = 0;
};

/// Like the other tests below, returns a description of the fault, or an empty string.
std::string twin_nonlinearity(std::span<const ScalarTwin> directions) {
  Random random(0);
  for (std::size_t k = 0; k < probe_magnitudes.size() && !directions.empty(); ++k) {
    const ScalarTwin& twin = directions[k % directions.size()];
    if (twin.diverges()) continue;
    const auto draw = [&] { return random.uniform(-1, 1); };
    const std::array inputs{draw(), draw(), draw()};
    for (const double size : {probe_magnitudes[k], -probe_magnitudes[k]}) {
      const TwinState from{size * inputs[0], size * inputs[1]};
      const double equilibrium = size * inputs[2];
      if (twin.equal(twin.advance(from, equilibrium), twin.linear_advance(from, equilibrium),
                     std::abs(size))) {
        continue;
      }
      return fmt::format(
          "its twin is not linear in the state and the backup: on values of about {:g} it departs "
          "from the linear map that the solver reads off it",
          std::abs(size));
    }
  }
  return "";
}

std::string fixed_point_fault(const ScalarTwin& twin) {
  const TwinState fixed_point = twin.start(1);
  if (twin.diverges() || twin.equal(twin.linear_advance(fixed_point, 1), fixed_point, 1)) return "";
  return fmt::format(
      "its twin does not stand still where g(θ̄) = ridge·θ̄, along the eigenvalue {:.4g} of G; "
      "check the twin's `advance`, `auxiliary` and `ridge`",
      twin.gram());
}

/// The mean of 1 + a + … + aᵏ⁻¹ over the period k, where a = 1 + drift. Where a geometric period
/// has no such mean, this is its closed form, and the certifier says so.
double period_gain(double drift, const Clock& clock) {
  if (clock.lambda) return 1 / (1 - *clock.lambda - *clock.lambda * drift);
  const auto period = static_cast<double>(clock.period);
  if (drift == 0 || clock.period == 1) return period;
  return (drift > -1 ? std::expm1(period * std::log1p(drift)) : std::pow(1 + drift, period) - 1) /
         drift;
}

/// One period of the rule's mean updates, and the boundary after it.
TwinState mean_boundary(const LinearRule& rule, const Clock& clock, TwinState x, double gram,
                        double backup) {
  const double drift = rule.drift(gram);
  x.auxiliary += period_gain(drift, clock) *
                 (rule.by_y * backup + rule.by_target * gram * x.target + drift * x.auxiliary);
  x.target += rule.shift_target * x.target + rule.shift_auxiliary * x.auxiliary;
  return x;
}

/// How many updates of a period have rounding errors that add up. Each later update multiplies an
/// error by |1 + drift|, so the sum is a geometric series.
double accumulating_updates(const LinearRule& rule, const Clock& clock, double gram) {
  const double contraction = 1 - std::abs(1 + rule.drift(gram));
  return contraction > 0 ? std::min(clock.mean_period(), 1 / contraction) : clock.mean_period();
}

/// Describes the boundary as the library has read it from the agent. If the author misspelt a
/// member, this shows that a default was used instead.
std::string declared_boundary(const LinearRule& rule, const Clock& clock) {
  const std::string when = clock.lambda
                               ? fmt::format("after geometric periods with λ = {:g}", *clock.lambda)
                           : clock.period == 1 ? "after every update"
                                               : fmt::format("every {} updates", clock.period);
  if (copies_target(rule)) return "sets θ̄ = θ " + when;
  return fmt::format("adds {:g}·{} to θ̄ {}", rule.shift_auxiliary,
                     rule.auxiliary == Auxiliary::online ? "(θ − θ̄)" : "w", when);
}

/// Compares the twin with the mean of the rule over a few boundaries. Only θ̄ is compared, so a
/// twin may keep its auxiliary weight in other units, or do without it.
std::string disagreement(const LinearRule& rule, const Clock& clock, const ScalarTwin& twin) {
  for (const double start : {0.0, 1.0}) {
    const double equilibrium = 1 - start;
    TwinState declared = twin.start(start);
    TwinState mean{start, rule.auxiliary == Auxiliary::online ? start : 0};
    double change = 0;
    for (int boundary = 1; boundary <= compared_boundaries; ++boundary) {
      declared = twin.linear_advance(declared, equilibrium);
      mean = mean_boundary(rule, clock, mean, twin.gram(), twin.backup(equilibrium));
      if (has_diverged(declared.target) && has_diverged(mean.target)) break;
      change = std::fmax(change, std::fmin(std::abs(mean.target - start), divergent_growth));
      if (std::abs(declared.target - mean.target) <= boundary * twin.tolerance(change)) continue;
      return fmt::format(
          "with `batch: full` it does not equal its twin: along the eigenvalue {:.4g} of G, by "
          "boundary {} its rule moves θ̄ by {:.9g} and its twin by {:.9g}. As declared, it {}; if "
          "that is not meant, check the spelling of `clock`, `blend` and `retention`",
          twin.gram(), boundary, mean.target - start, declared.target - start,
          declared_boundary(rule, clock));
    }
  }
  return "";
}

AgentForm form_at(const Agent& agent, double gamma, std::span<const double> eigenvalues,
                  double step_factor, Count boundary = 0) {
  const Twin twin = agent.twin(step_factor, boundary);
  const Clock clock = period_after(agent.clock(), boundary);
  std::optional<LinearRule> rule;
  if (agent.definition().sampled != nullptr) {
    RuleReading reading = read_rule(agent, gamma, step_factor);
    if (!reading.rule) return {std::move(reading.fault)};
    rule = reading.rule;
  } else if (twin.auxiliary != Auxiliary::none) {
    return {
        "its twin has auxiliary weights, which an agent without a `rule` does not keep; check the "
        "spelling of `rule`"};
  }

  std::vector<ScalarTwin> directions;
  for (const double gram : eigenvalues) {
    directions.emplace_back(twin, gram, rule ? accumulating_updates(*rule, clock, gram) : 1);
  }
  std::string fault = twin_nonlinearity(directions);
  for (const ScalarTwin& direction : directions) {
    if (fault.empty() && rule) fault = disagreement(*rule, clock, direction);
    if (fault.empty()) fault = fixed_point_fault(direction);
  }
  if (!fault.empty()) return {std::move(fault)};
  return {.rule = rule};
}

}  // namespace

AgentForm check_agent_form(const Agent& agent, double gamma, std::span<const double> eigenvalues) {
  if (agent.definition().open != nullptr) return {check_update(agent, gamma)};
  const std::vector<double> some = sample_eigenvalues(eigenvalues);
  AgentForm form = form_at(agent, gamma, some, 1);
  const Count later_period = next_period_change(agent.clock(), 0);
  if (form.fault.empty() && later_period != Schedule::never) {
    if (const auto later = form_at(agent, gamma, some, 1, later_period); !later.fault.empty()) {
      return {"once `growth` has changed the period, " + later.fault};
    }
  }
  if (!form.fault.empty() || !agent.common().decay) return form;
  for (const double step_factor : decayed_step_factors) {
    if (const auto later = form_at(agent, gamma, some, step_factor); !later.fault.empty()) {
      return {
          fmt::format("once `decay` brings the step factor to {:g}, {}", step_factor, later.fault)};
    }
  }
  return form;
}

}  // namespace qtarget::detail
