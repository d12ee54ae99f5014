#include "qtarget/agents/dlql.hpp"

#include "steps.hpp"
#include "temporal_difference.hpp"

namespace qtarget {
namespace {

struct Method : detail::WithAlpha<Dlql> {
  detail::TemporalDifference<double> rule(double factor) const { return {alpha.value() * factor}; }

  /// θ̄ += αg.
  Twin twin(double factor) const {
    return {[step = alpha.value() * factor](TwinState& x, double gram, double backup) {
      x.target += step * (backup - gram * x.target);
    }};
  }
};

}  // namespace

void Dlql::declare(Parameters& parameters) { detail::declare_alpha(parameters, alpha); }

const detail::AgentType& Dlql::definition() { return define_agent<Dlql, Method>(); }

}  // namespace qtarget
