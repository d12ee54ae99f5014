#include "jobs/prediction_job.hpp"

#include "check/agent_form.hpp"

namespace qtarget::detail {

NoiseFloor predict_floor(const RunPlan& plan, const Agent& agent, const Poll& poll) {
  const Projection& projection = *plan.problem.projection;
  const FixedPointSet* fixed_points = plan.fixed_points_of(agent);
  const AgentOptions& common = agent.common();
  const AgentForm form =
      check_agent_form(agent, projection.gamma(), span_of(projection.gram().eigenvalues()));
  if (!form.fault.empty()) return {.note = "its twin does not describe it: " + form.fault};
  if (!form.rule) return {.note = "this agent inverts a sampled G"};
  if (fixed_points == nullptr || fixed_points->ridge() != 0) {
    return {.note = "the floor is solved for rules that settle at θ* itself"};
  }
  if (!plan.problem.independent && common.batch != full_batch) {
    return {.note = "the samples are not independent"};
  }
  if (common.decay || common.tail > 0) {
    return {.note = "decaying steps and tail averages have no floor"};
  }
  if (fixed_points->only().empty()) return {.note = "there is no single fixed point to settle at"};
  return noise_floor(projection, *fixed_points->first(), *form.rule, agent.clock(),
                     common.batch.value(), poll);
}

}  // namespace qtarget::detail
