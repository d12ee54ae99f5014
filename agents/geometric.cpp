#include "qtarget/agents/geometric.hpp"

#include <fmt/core.h>

#include "steps.hpp"
#include "temporal_difference.hpp"

namespace qtarget {
namespace {

struct Method : detail::WithAlpha<Geometric> {
  detail::TemporalDifference<double> rule(double factor) const { return {alpha.value() * factor}; }
  /// The training loop draws each period with `Random::geometric(lambda)`.
  Clock clock() const { return {.lambda = lambda}; }

  /// The mean over the periods is Algorithm 4.
  Twin twin(double factor) const { return detail::lambda_target(alpha.value() * factor, lambda); }

  std::vector<std::string> warnings(const Scales& scales) const {
    std::vector<std::string> all = WithAlpha::warnings(scales);
    if (lambda * (alpha.value() * scales.largest_gram - 1) >= 1) {
      all.push_back(fmt::format(
          "past alpha {:.4g}, λ·ρ(I − αG) ≥ 1: the mean over the periods does not exist, so the "
          "twin says nothing of this agent",
          (1 + 1 / lambda) / scales.largest_gram));
    }
    return all;
  }
};

}  // namespace

void Geometric::declare(Parameters& parameters) {
  detail::declare_alpha(parameters, alpha);
  parameters
      .add("lambda", lambda, "the chance that a period goes on; its mean is 1/(1 − λ)",
           {.low = 0, .high = 1, .open_high = true})
      .way_out("at 1 no period would end: for that limit, use `averaged` or `pqvi`");
}

const detail::AgentType& Geometric::definition() { return define_agent<Geometric, Method>(); }

}  // namespace qtarget
