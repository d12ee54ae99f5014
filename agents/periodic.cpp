#include "qtarget/agents/periodic.hpp"

#include "steps.hpp"
#include "temporal_difference.hpp"

namespace qtarget {
namespace {

struct Method : detail::WithAlpha<Periodic> {
  detail::TemporalDifference<double> rule(double factor) const { return {alpha.value() * factor}; }
  Clock clock() const { return {.period = period}; }

  Twin twin(double factor) const {
    return detail::periodic_target(alpha.value() * factor, static_cast<double>(period));
  }
};

}  // namespace

void Periodic::declare(Parameters& parameters) {
  detail::declare_alpha(parameters, alpha);
  parameters.add("period", period, "updates between copies of the target", Range::between(1, 1e15));
}

const detail::AgentType& Periodic::definition() { return define_agent<Periodic, Method>(); }

}  // namespace qtarget
