#include "stability/certify.hpp"

#include <fmt/core.h>

#include <string_view>

#include "stability/certifier.hpp"
#include "stability/decaying_steps.hpp"

namespace qtarget::detail {
namespace {

void add_note(Certificate& certificate, std::string_view sentence) {
  if (!certificate.note.empty()) certificate.note += ' ';
  certificate.note += sentence;
}

Certificate withheld_for_decay() {
  return {.method = "withheld",
          .note =
              "With `decay` the twin is another system at each step size, and a bound for the "
              "first step would not cover the later ones."};
}

/// Says what the certificate leaves out, and drops a finite-time bound that would not hold.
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

}  // namespace

AgentCertificates certify_agent(const Projection& projection, const Agent& agent,
                                const std::optional<Vector>& fixed_point, const Effort& effort) {
  Certifier certifier(projection, fixed_point, effort.seconds.has_value());
  const Goal goal{.width = effort.seconds ? 1e-6 : 1e-3};
  const Twin twin = agent.twin();
  const auto lambda = agent.clock().lambda;
  const auto alpha = agent.get("alpha");
  const bool geometric = lambda && alpha && twin.auxiliary == Auxiliary::none;

  auto seconds = effort.seconds;
  if (seconds && geometric) *seconds /= 2;
  AgentCertificates result;
  Budget budget(seconds, effort.poll);
  const double growth = geometric ? *lambda * relaxation_radius(projection, *alpha) : 0;
  if (agent.common().decay && !decay_only_relaxes(agent, projection.gram().eigenvalues())) {
    result.certificate = withheld_for_decay();
  } else if (growth < 1 - 1e-12) {
    result.certificate = certifier.of_twin(twin, goal, budget);
  } else {
    result.certificate.method = "no mean";
    result.certificate.note = fmt::format(
        "λ·ρ(I − αG) is {:.4g}, not below 1, so the mean over the periods does not exist, whatever "
        "its closed form does. Lower alpha or lambda; `averaged` runs the closed form itself.",
        growth);
  }
  qualify(result.certificate, agent, twin.ridge);

  if (geometric && agent.common().decay) {
    result.pathwise = withheld_for_decay();
  } else if (geometric) {
    Budget second_half(seconds, effort.poll);
    // The slack between periods leaves the last digits out of reach.
    result.pathwise = certifier.of_all_periods(*alpha, {.width = 10 * goal.width}, second_half);
    qualify(*result.pathwise, agent, twin.ridge);
  }
  return result;
}

}  // namespace qtarget::detail
