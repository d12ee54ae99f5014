#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "core/rounding.hpp"
#include "stability/certifier.hpp"
#include "stability/certify.hpp"
#include "stability/findings.hpp"

namespace qtarget::detail {
namespace {

/// Of the agents' own values, a sweep takes at most that many.
constexpr std::size_t most_own_values = 6;
constexpr int beta_trials = 14;

/// Algorithm 4.
Twin closed_form(double alpha, double lambda) {
  return {[=](TwinState& x, double gram, double backup) {
    x.target += alpha * (backup - gram * x.target) / (1 - lambda + lambda * alpha * gram);
  }};
}

std::vector<double> own_values(const std::vector<Agent>& agents, std::string_view parameter) {
  std::vector<double> values;
  for (const Agent& agent : agents) {
    const auto value = agent.get(parameter);
    if (value && values.size() < most_own_values &&
        std::count(values.begin(), values.end(), *value) == 0) {
      values.push_back(*value);
    }
  }
  return values;
}

/// The first list, and then what is new in the second.
std::vector<double> joined(std::vector<double> first, const std::vector<double>& second) {
  for (const double value : second) {
    if (std::count(first.begin(), first.end(), value) == 0) first.push_back(value);
  }
  return first;
}

/// Shares the time among a known number of certificates.
class Sweep {
 public:
  Sweep(const Projection& projection, const std::optional<Vector>& fixed_point,
        const Effort& effort, std::size_t count)
      : certifier_(projection, fixed_point, false),
        effort_(effort),
        total_(effort.seconds),
        count_(static_cast<double>(count)) {}

  /// Nothing once the time is up, or where it was skipped.
  std::optional<Certificate> certify(const Twin& twin, const Goal& goal) {
    auto seconds = effort_.seconds;
    if (seconds) {
      const double least = 2 * certifier_.least_work() / Budget::work_per_second;
      if (total_.exhausted() || least > *seconds) return std::nullopt;
      const double share = 2 * total_.seconds_left() / std::max(count_ - done_, 2.0);
      seconds = std::max({share, *seconds / count_, least});
    }
    Budget budget(seconds, effort_.poll);
    Certificate result = certifier_.of_twin(twin, goal, budget);
    total_.spend(budget.spent());
    ++done_;
    if (std::isnan(result.lower)) return std::nullopt;
    return result;
  }

 private:
  Certifier certifier_;
  const Effort& effort_;
  Budget total_;
  double count_;
  double done_ = 0;
};

std::vector<Advice::Setting> sweep_grid(Sweep& sweep, const std::vector<double>& alphas,
                                        const std::vector<double>& lambdas) {
  const Goal goal{.width = 1e-3};
  // At λ = 1 the step cancels.
  const auto pqvi = sweep.certify(closed_form(alphas.front(), 1), goal);
  std::vector<Advice::Setting> grid;
  for (const double alpha : alphas) {
    for (const double lambda : lambdas) {
      const auto found = lambda == 1 ? pqvi : sweep.certify(closed_form(alpha, lambda), goal);
      if (!found) continue;
      grid.push_back(
          {alpha, lambda, found->lower, found->upper, found->local_rate, found->verdict});
    }
  }
  std::sort(grid.begin(), grid.end(), [](const auto& a, const auto& b) {
    return std::tie(a.alpha, a.lambda) < std::tie(b.alpha, b.lambda);
  });
  return grid;
}

/// Moves β out from 1 until the verdict changes, and then bisects.
BetaSearch search_beta(Sweep& sweep, const Agent& agent) {
  BetaSearch found;
  double beta = 1;
  for (int trial = 0; trial < beta_trials; ++trial) {
    const auto certificate = sweep.certify(agent.with("beta", beta).twin(), {.verdict_only = true});
    if (!certificate) break;
    (certificate->verdict == Verdict::stable ? found.stable : found.uncertified) = beta;
    if (certificate->verdict == Verdict::unstable) found.unstable = beta;
    if (found.uncertified == infinity) {
      beta *= 4;
    } else if (found.stable == 0) {
      beta /= 4;
    } else {
      beta = two_digits(std::sqrt(found.stable * found.uncertified));
      if (beta <= found.stable || beta >= found.uncertified) break;
    }
  }
  return found;
}

/// The two-line agents that differ in more than β.
std::vector<Agent> two_line_agents(const std::vector<Agent>& agents) {
  std::vector<Agent> found;
  std::set<std::tuple<double, double, double, Count>> seen;
  for (const Agent& agent : agents) {
    if (agent.type() != "two_line" || found.size() == most_own_values) continue;
    const auto settings = std::tuple(agent.get("alpha").value(), agent.get("lambda").value(),
                                     agent.get("eta").value(), agent.clock().period);
    if (seen.insert(settings).second) found.push_back(agent);
  }
  return found;
}

}  // namespace

Advice advise(const Projection& projection, const std::vector<Agent>& agents,
              const std::optional<Vector>& fixed_point, const Effort& effort) {
  if (projection.rank() == 0) return {};
  const double limit = 2 / projection.gram().largest();
  std::vector<double> usual;
  for (const double share : {0.5, 0.9, 0.05, 0.75, 0.2}) usual.push_back(two_digits(share * limit));
  std::vector<double> focus = own_values(agents, "alpha");
  if (focus.empty()) focus = {usual.front()};
  const auto alphas = joined(focus, usual);
  const auto lambdas =
      joined({0, 1, 0.9, 0.6, 0.2, 0.99, 0.8, 0.4, 0.95}, own_values(agents, "lambda"));
  const auto two_lines = two_line_agents(agents);

  Advice advice;
  const std::size_t settings = alphas.size() * lambdas.size();
  Effort half = effort;
  if (half.seconds && !two_lines.empty()) *half.seconds /= 2;
  Sweep over_grid(projection, fixed_point, half, settings);
  advice.grid = sweep_grid(over_grid, alphas, lambdas);
  advice.findings = grid_findings(projection, advice.grid, focus, settings);

  for (const Agent& agent : two_lines) {
    Effort share = half;
    if (share.seconds) *share.seconds /= static_cast<double>(two_lines.size());
    Sweep over_beta(projection, std::nullopt, share, beta_trials);
    advice.findings.push_back(beta_finding(projection, agent, search_beta(over_beta, agent)));
  }
  return advice;
}

}  // namespace qtarget::detail
