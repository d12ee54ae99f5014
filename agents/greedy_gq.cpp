#include "qtarget/agents/greedy_gq.hpp"

#include <fmt/format.h>

#include "qtarget/define_agent.hpp"

namespace qtarget {
namespace {

struct Method : GreedyGq {
  std::vector<WeightVector> vectors() const {
    return {{}, {.starts_at_zero = true, .share = 0, .decay = beta.value() * kappa}};
  }

  auto update(const auto& t, const auto& weights) const {
    const auto theta = weights[0], h = weights[1];
    const Direction next = theta.greedy(t.next);
    const double delta = t.reward + t.discount * theta.q(next) - theta.q(t.pair);
    const double expected_delta = h.q(t.pair);
    return std::array{theta.move(*alpha * delta, t.pair),
                      theta.move(-*alpha * t.discount * expected_delta, next),
                      h.move(*beta * (delta - expected_delta), t.pair)};
  }

  void resolve(const Scales& scales) {
    alpha = alpha.value_or(scales.safe_alpha());
    beta = beta.value_or(std::min(scales.safe_alpha(), 1 / (1 + kappa)));
  }

  std::vector<std::string> warnings(const Scales& scales) const {
    std::vector<std::string> all = scales.alpha_warnings(alpha.value());
    if (const double limit = 2 / (scales.curvature() + kappa); beta >= limit) {
      all.push_back(fmt::format("beta {:g} passes {:.4g}, about the limit for h at this batch",
                                *beta, limit));
    }
    return all;
  }
};

}  // namespace

void GreedyGq::declare(Parameters& parameters) {
  parameters.add("alpha", alpha, "the step size of θ", Range::positive())
      .step_size()
      .automatic("a tenth of the step that would fit a batch exactly");
  parameters
      .add("beta", beta, "the step size of h, which estimates the mean TD error", Range::positive())
      .step_size()
      .automatic("the same, up to 1/(1 + kappa)");
  parameters.add("kappa", kappa, "the ridge on h: 0 is Greedy-GQ or TDC, and 1 is TDRC",
                 Range::at_least(0));
}

const detail::AgentType& GreedyGq::definition() { return define_agent<GreedyGq, Method>(); }

}  // namespace qtarget
