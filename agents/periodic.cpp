#include "qtarget/agents/periodic.hpp"

#include "steps.hpp"
#include "temporal_difference.hpp"

namespace qtarget {
namespace {

struct Method : detail::WithAlpha<Periodic> {
  detail::TemporalDifference<double> rule(double factor) const { return {alpha.value() * factor}; }
  Clock clock() const { return {.period = period}; }

  /// `period` steps of θ += α(b(θ̄) − Gθ), from θ = θ̄.
  Twin twin(double factor) const {
    return {
        [step = alpha.value() * factor, count = period](TwinState& x, double gram, double backup) {
          x.target += detail::repeated_step(step, gram, count) * (backup - gram * x.target);
        }};
  }
};

}  // namespace

void Periodic::declare(Parameters& parameters) {
  detail::declare_alpha(parameters, alpha);
  parameters.add("period", period, "updates between copies of the target", Range::between(1, 1e15));
}

const detail::AgentType& Periodic::definition() { return define_agent<Periodic, Method>(); }

}  // namespace qtarget
