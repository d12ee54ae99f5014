#include "stability/certify.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "check/agent_form.hpp"
#include "qtarget/detail/schedule.hpp"
#include "reference/fading.hpp"
#include "stability/certifier.hpp"
#include "stability/decaying_steps.hpp"

namespace qtarget::detail {
namespace {

/// The work that the local rate may take beyond a search's. It usually needs a small part of that.
constexpr double least_local_work = 4e9;
/// A step this much smaller than the first stands for the late steps of `decay`.
constexpr double late_step_factor = 1e-3;

Certificate withheld(std::string note) { return {.method = "withheld", .note = std::move(note)}; }

Certificate withheld_for_decay() {
  return withheld(
      "With `decay` the twin is another system at each step size, and a bound for the "
      "first step would not cover the later ones.");
}

/// Notes what the certificate does not cover, and drops a finite-time bound that would not hold.
void qualify(Certificate& certificate, const Agent& agent, const Twin& twin,
             bool pathwise = false) {
  if (twin.ridge > 0 || twin.clip < infinity) {
    add_sentence(certificate.note,
                 "It is about this agent's own fixed point, and says nothing of θ*.");
  }
  if (agent.common().decay && certificate.verdict != Verdict::stable) {
    certificate = withheld_for_decay();
  } else if (agent.common().decay) {
    add_sentence(certificate.note,
                 "The rates are those of the first step. Decay only slows this twin, so it still "
                 "converges, but there is no finite-time bound.");
  } else if (agent.clock().growth != 1 && !pathwise) {
    add_sentence(certificate.note,
                 "The periods grow, so the modes tend to those of an endless period. The rates are "
                 "theirs, and there is no finite-time bound.");
  } else if (agent.common().tail > 0 && certificate.verdict == Verdict::stable) {
    add_sentence(certificate.note,
                 "A tail average lags behind θ̄, so there is no finite-time bound.");
  } else {
    return;
  }
  certificate.bound_factor = certificate.bound_rate = unknown;
}

/// The spectral radius of the mean update while θ̄ is held: ρ(I − αG) for the TD rule.
double update_radius(const Projection& projection, const LinearRule& rule) {
  double radius = 0;
  for (const double gram : projection.gram().eigenvalues()) {
    radius = std::max(radius, std::abs(1 + rule.drift(gram)));
  }
  return radius;
}

Certificate without_mean(const LinearRule& rule, double growth) {
  constexpr const char* of_td =
      "λ·ρ(I − αG) is {:.4g}, not below 1, so the mean over the periods does not exist, whatever "
      "its closed form does. Lower alpha or lambda; `averaged` runs the closed form itself.";
  constexpr const char* of_others =
      "λ times the spectral radius of one mean update is {:.4g}, not below 1, so the mean over the "
      "periods does not exist, whatever its closed form does.";
  return {.method = "no mean",
          .note = is_hard_target_td(rule) ? fmt::format(of_td, growth)
                                          : fmt::format(of_others, growth)};
}

/// With `decay`, the late steps decide whether the twin converges from near its fixed point, and
/// the first how near it must start. It is called stable only if it is so at both.
LocalStability local_stability(const Certifier& certifier, const Agent& agent, WorkBudget& budget) {
  LocalStability first = certifier.near_fixed_point(agent.twin(1, Schedule::never), budget);
  if (!agent.common().decay || std::isnan(first.rate)) return first;
  if (first.verdict == Verdict::stable &&
      certifier.near_fixed_point(agent.twin(late_step_factor, Schedule::never), budget).verdict ==
          Verdict::stable) {
    add_sentence(first.note, "The local rate is that of the first step.");
    return first;
  }
  return {.note =
              "With `decay`, the twin was not shown to be stable at both its first step and its "
              "late ones."};
}

/// Convergence from every start includes the starts near the fixed point.
void add_local(Certificate& certificate, LocalStability local) {
  certificate.local_rate = certificate.upper < local.rate ? certificate.upper : local.rate;
  certificate.local_verdict =
      certificate.verdict == Verdict::stable ? Verdict::stable : local.verdict;
  certificate.local_note = std::move(local.note);
}

/// The weights that a ridge alone shrinks drive the others, and are not driven by them. So their
/// own rate joins those of the modes.
void add_fading(Certificate& certificate, const Twin& twin) {
  Fading fading;
  fading.change_to(twin, 0, false);
  for (double* rate : {&certificate.lower, &certificate.upper, &certificate.local_rate}) {
    if (*rate < fading.rate()) *rate = fading.rate();
  }
  certificate.bound_factor = certificate.bound_rate = unknown;
  add_sentence(certificate.note,
               "The rates include that of the weights which are never sampled, and fade. The "
               "witness is about the others, and there is no finite-time bound.");
}

}  // namespace

AgentCertificates certify_agent(const SharedModes& shared, const Agent& agent,
                                const std::optional<Vector>& fixed_point,
                                const SearchLimits& limits) {
  const Projection& projection = shared.projection();
  const AgentForm form =
      check_agent_form(agent, projection.gamma(), span_of(projection.gram().eigenvalues()));
  if (!form.fault.empty()) {
    return {withheld(fmt::format("The twin does not describe this agent: {}.", form.fault))};
  }
  Certifier certifier(shared, fixed_point, limits.seconds.has_value());
  const BoundAccuracy accuracy{.width = limits.seconds ? full_width : quick_width};
  // Whether a twin converges depends on its late boundaries, where any `growth` has run its course.
  const Twin twin = agent.twin(1, Schedule::never);
  const auto lambda = agent.clock().lambda;
  const bool grows = agent.clock().growth != 1;
  // An agent with no sampled rule has a boundary at every batch, so it draws no periods.
  const bool geometric = lambda && form.rule;
  const bool pathwise = geometric && is_hard_target_td(*form.rule) && twin.clip == infinity;

  auto seconds = limits.seconds;
  if (seconds && pathwise) *seconds /= 2;
  AgentCertificates result;
  const double growth = grows       ? update_radius(projection, *form.rule)
                        : geometric ? *lambda * update_radius(projection, *form.rule)
                                    : 0;
  const bool has_mean = growth < largest_stable_radius;
  const double search_work = seconds ? *seconds * WorkBudget::work_per_second : limits.quick_work;
  WorkBudget local_budget({}, limits.poll, least_local_work + search_work);
  LocalStability local =
      has_mean ? local_stability(certifier, agent, local_budget) : LocalStability{};
  WorkBudget budget(seconds, limits.poll, limits.quick_work);
  if (agent.common().decay &&
      (grows || !decay_only_relaxes(agent, projection.gram().eigenvalues()))) {
    result.certificate = withheld_for_decay();
  } else if (has_mean) {
    result.certificate = certifier.of_twin(twin, local, accuracy, budget);
  } else if (grows) {
    result.certificate =
        withheld(fmt::format("One mean update has the spectral radius {:.4g}, not below 1, so the "
                             "growing periods have no limit.",
                             growth));
  } else {
    result.certificate = without_mean(*form.rule, growth);
  }
  if (has_mean || !grows) qualify(result.certificate, agent, twin);
  add_local(result.certificate, std::move(local));
  if (projection.variant().fades && projection.reads_held()) add_fading(result.certificate, twin);

  if (geometric && agent.common().decay) {
    result.pathwise = withheld_for_decay();
  } else if (pathwise) {
    WorkBudget second_half(seconds, limits.poll,
                           std::max(limits.quick_work / 2, WorkBudget::quick_work));
    // The slack between the periods of W_α puts the last digit out of reach, so it is not asked
    // for.
    result.pathwise =
        certifier.of_all_periods(form.rule->by_y, {.width = 10 * accuracy.width}, second_half);
    qualify(*result.pathwise, agent, twin, true);
  } else if (geometric) {
    result.pathwise = withheld(
        "The pathwise bounds are for θ += αφ(y − φᵀθ) with θ̄ = θ at each boundary, and this agent "
        "has another rule, a ridge or a clip.");
  }
  return result;
}

}  // namespace qtarget::detail
