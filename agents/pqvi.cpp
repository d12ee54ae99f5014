#include "qtarget/agents/pqvi.hpp"

#include "qtarget/define_agent.hpp"

namespace qtarget {
namespace {

struct Method : Pqvi {
  /// θ̄ += G⁻¹g.
  Twin twin(double factor) const {
    return {[factor](TwinState& x, double gram, double backup) {
      x.target += factor * (backup / gram - x.target);
    }};
  }
};

}  // namespace

const detail::AgentType& Pqvi::definition() { return define_agent<Pqvi, Method>(); }

}  // namespace qtarget
