#include "qtarget/agents/two_line.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "qtarget/define_agent.hpp"
#include "qtarget/detail/rounding.hpp"
#include "steps.hpp"

namespace qtarget {
namespace {

template <class Real>
struct Correction {
  Real alpha, lambda, eta;

  /// Algorithm 6, first line: how far one transition moves w along its features.
  Real step(const auto& t, const auto& target, const auto& correction) const {
    const Real td_error = t.reward + t.discount * target.max_q(t.next) - target.q(t.pair);
    return eta * alpha * (td_error - lambda * correction.q(t.pair));
  }
};

/// A schedule slows η and β together. α stays, since it is part of M.
struct Method : detail::WithAlpha<TwoLine> {
  Correction<double> rule(double factor) const {
    return {alpha.value(), lambda, eta.value() * factor};
  }
  /// What is left of w after an update, before the batch's steps are added.
  double retention(double factor) const { return 1 - eta.value() * factor * (1 - lambda); }
  /// The second line: θ̄ += βw.
  double blend(double factor) const { return beta.value() * factor; }
  Clock clock() const { return {.period = inner_steps}; }

  /// `inner_steps` steps of w += η(αg − Mw), then θ̄ += βw.
  Twin twin(double factor) const {
    return {[*this, factor](TwinState& x, double gram, double backup) {
              const double m = correction_matrix(gram);
              const double residual = backup - gram * x.target;
              x.auxiliary +=
                  detail::repeated_step(eta.value() * factor, m, static_cast<double>(inner_steps)) *
                  (alpha.value() * residual - m * x.auxiliary);
              x.target += blend(factor) * x.auxiliary;
            },
            Auxiliary::correction};
  }

  void resolve(const Scales& scales) {
    WithAlpha::resolve(scales);
    if (!eta) eta = detail::two_digits(std::min(1.0, 1 / correction_matrix(scales.curvature())));
    // θ̄ must move no faster than the slowest direction of w settles, which is at the rate
    // η·λmin(M). At λ = 1 that eigenvalue is 0 where there is no model, so it is bounded below to
    // keep the default β positive.
    constexpr double least_eigenvalue = 1e-6;
    const double slowest = std::max(correction_matrix(scales.smallest_gram), least_eigenvalue);
    const double settled = static_cast<double>(inner_steps) * *eta * slowest;
    if (!beta) beta = detail::two_digits(std::min(1.0, settled));
  }

  std::vector<std::string> warnings(const Scales& scales) const {
    std::vector<std::string> all;
    if (alpha.value() * scales.largest_gram >= 2) all = WithAlpha::warnings(scales);
    const double twin_limit = 2 / correction_matrix(scales.largest_gram);
    const double sampled_limit = 2 / correction_matrix(scales.curvature());
    if (eta >= twin_limit) {
      all.push_back(
          fmt::format("eta {:g} passes 2/λmax(M) = {:.4g}, the twin's limit", *eta, twin_limit));
    } else if (eta >= sampled_limit) {
      all.push_back(
          fmt::format("eta {:g} passes {:.4g}, about the limit for sampled updates at this batch",
                      *eta, sampled_limit));
    }
    return all;
  }

  double correction_matrix(double gram) const {
    return detail::correction_matrix(alpha.value(), lambda, gram);
  }
};

}  // namespace

void TwoLine::declare(Parameters& parameters) {
  detail::declare_alpha(parameters, alpha);
  parameters
      .add("lambda", lambda, "from 0, which is dlql, to 1, which is pqvi", Range::between(0, 1))
      .searched_in(SearchScale::log_complement);
  parameters.add("eta", eta, "the step of the correction w", Range::positive())
      .step_size()
      .automatic("1, or half of its limit if that is less");
  parameters.add("beta", beta, "the step of the target along w", Range::positive())
      .step_size()
      .automatic("the rate at which w settles, inner_steps·η·λmin(M), up to 1");
  parameters.add("inner_steps", inner_steps, "updates of w for each step of the target",
                 Range::between(1, 1e15));
}

const detail::AgentType& TwoLine::definition() { return define_agent<TwoLine, Method>(); }

}  // namespace qtarget
