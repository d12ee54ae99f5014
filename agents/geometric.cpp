#include "qtarget/agents/geometric.hpp"

#include <fmt/format.h>

#include "temporal_difference.hpp"

namespace qtarget {
namespace {

struct Method : detail::WithTemporalDifference<Geometric> {
  /// The training loop draws each period with `Random::geometric(lambda)`.
  Clock clock() const { return {.lambda = lambda, .growth = growth.value_or(1)}; }

  /// The mean over the periods is Algorithm 4.
  Twin twin(double factor, const Clock& now) const {
    return regularised(detail::lambda_target(step_size(factor), now.lambda.value()));
  }

  std::vector<std::string> warnings(const Scales& scales) const {
    std::vector<std::string> all = WithTemporalDifference::warnings(scales);
    const double curvature = with_ridge(scales).largest_gram;
    if (lambda * (alpha.value() * curvature - 1) >= 1) {
      all.push_back(fmt::format(
          "past alpha {:.4g}, λ·ρ(I − αG) ≥ 1: the mean over the periods does not exist, so the "
          "twin says nothing of this agent",
          (1 + 1 / lambda) / curvature));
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
      .searched_in(SearchScale::log_complement)
      .way_out("at 1 no period would end: for that limit, use `averaged` or `pqvi`");
  detail::declare_ridge_and_clip(parameters, *this);
  detail::declare_growth(parameters, growth);
}

const detail::AgentType& Geometric::definition() { return define_agent<Geometric, Method>(); }

}  // namespace qtarget
