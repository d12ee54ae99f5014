#include "stability/certify.hpp"

#include <fmt/core.h>

#include <string_view>

#include "check/agent_form.hpp"
#include "stability/certifier.hpp"
#include "stability/decaying_steps.hpp"

namespace qtarget::detail {
namespace {

void add_note(Certificate& certificate, std::string_view sentence) {
  if (!certificate.note.empty()) certificate.note += ' ';
  certificate.note += sentence;
}

Certificate withheld(std::string note) { return {.method = "withheld", .note = std::move(note)}; }

Certificate withheld_for_decay() {
  return withheld(
      "With `decay` the twin is another system at each step size, and a bound for the "
      "first step would not cover the later ones.");
}

/// Notes what the certificate does not cover, and drops a finite-time bound that would not hold.
void qualify(Certificate& certificate, const Agent& agent, double ridge) {
  if (ridge > 0) {
    add_note(certificate, "It is about this agent's own fixed point, and says nothing of θ*.");
  }
  if (agent.common().decay && certificate.verdict != Verdict::stable) {
    certificate = withheld_for_decay();
  } else if (agent.common().decay) {
    add_note(certificate,
             "The rates are those of the first step. Decay only slows this twin, so it still "
             "converges, but there is no finite-time bound.");
  } else if (agent.common().tail > 0 && certificate.verdict == Verdict::stable) {
    add_note(certificate, "A tail average lags behind θ̄, so there is no finite-time bound.");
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

}  // namespace

AgentCertificates certify_agent(const Projection& projection, const Agent& agent,
                                const std::optional<Vector>& fixed_point,
                                const SearchLimits& limits) {
  const AgentForm form =
      check_agent_form(agent, projection.gamma(), span_of(projection.gram().eigenvalues()));
  if (!form.fault.empty()) {
    return {withheld(fmt::format("The twin does not describe this agent: {}.", form.fault))};
  }
  Certifier certifier(projection, fixed_point, limits.seconds.has_value());
  const BoundAccuracy accuracy{.width = limits.seconds ? full_width : quick_width};
  const Twin twin = agent.twin();
  const auto lambda = agent.clock().lambda;
  // An agent with no sampled rule has a boundary at every batch, so it draws no periods.
  const bool geometric = lambda && form.rule;
  const bool pathwise = geometric && is_hard_target_td(*form.rule);

  auto seconds = limits.seconds;
  if (seconds && pathwise) *seconds /= 2;
  AgentCertificates result;
  WorkBudget budget(seconds, limits.poll);
  const double growth = geometric ? *lambda * update_radius(projection, *form.rule) : 0;
  if (agent.common().decay && !decay_only_relaxes(agent, projection.gram().eigenvalues())) {
    result.certificate = withheld_for_decay();
  } else if (growth < largest_stable_radius) {
    result.certificate = certifier.of_twin(twin, accuracy, budget);
  } else {
    result.certificate = without_mean(*form.rule, growth);
  }
  qualify(result.certificate, agent, twin.ridge);

  if (geometric && agent.common().decay) {
    result.pathwise = withheld_for_decay();
  } else if (pathwise) {
    WorkBudget second_half(seconds, limits.poll);
    // The slack between the periods of W_α puts the last digit out of reach, so it is not asked
    // for.
    result.pathwise =
        certifier.of_all_periods(form.rule->by_y, {.width = 10 * accuracy.width}, second_half);
    qualify(*result.pathwise, agent, twin.ridge);
  } else if (geometric) {
    result.pathwise = withheld(
        "The pathwise bounds are for θ += αφ(y − φᵀθ) with θ̄ = θ at each boundary, and this agent "
        "has another rule.");
  }
  return result;
}

}  // namespace qtarget::detail
