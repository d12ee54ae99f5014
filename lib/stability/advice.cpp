#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "qtarget/detail/rounding.hpp"
#include "stability/certifier.hpp"
#include "stability/certify.hpp"
#include "stability/coarse.hpp"
#include "stability/findings.hpp"

namespace qtarget::detail {
namespace {

/// Of the agents' own values, a sweep takes at most that many.
constexpr std::size_t most_own_values = 6;
constexpr int beta_trials = 14;
constexpr Goal grid_goal{.width = 1e-3};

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
    auto budget = next_budget();
    if (!budget) return std::nullopt;
    Certificate result = certifier_.of_twin(twin, goal, *budget);
    total_.spend(budget->spent());
    if (std::isnan(result.lower)) return std::nullopt;
    return result;
  }

  bool proves_stable(double alpha, double from, double to) {
    auto budget = next_budget();
    if (!budget) return false;
    const bool proved = certifier_.proves_stable(alpha, from, to, *budget);
    total_.spend(budget->spent());
    return proved;
  }

 private:
  /// Most certificates end early, so each may take twice its share.
  std::optional<Budget> next_budget() {
    if (!effort_.seconds) return Budget(std::nullopt, effort_.poll);
    const double least = 2 * certifier_.least_work() / Budget::work_per_second;
    if (total_.exhausted() || least > *effort_.seconds) return std::nullopt;
    const double share = 2 * total_.seconds_left() / std::max(count_ - done_++, 2.0);
    return Budget(std::max({share, *effort_.seconds / count_, least}), effort_.poll);
  }

  Certifier certifier_;
  const Effort& effort_;
  Budget total_;
  double count_;
  double done_ = 0;
};

/// The settings of one α. At λ = 1 the step cancels, so all rows share `pqvi`.
Row sweep_row(Sweep& sweep, double alpha, const std::vector<double>& lambdas,
              const std::optional<Certificate>& pqvi) {
  Row row;
  for (const double lambda : lambdas) {
    const auto found = lambda == 1 ? pqvi : sweep.certify(lambda_twin(alpha, lambda), grid_goal);
    if (!found) continue;
    row.settings.push_back(
        {alpha, lambda, found->lower, found->upper, found->local_rate, found->verdict});
  }
  std::sort(row.settings.begin(), row.settings.end(),
            [](const auto& a, const auto& b) { return a.lambda < b.lambda; });
  return row;
}

/// Tries to prove every λ between two stable neighbours stable.
void bridge(Sweep& sweep, Row& row) {
  for (std::size_t k = 1; k < row.settings.size(); ++k) {
    const auto& from = row.settings[k - 1];
    const auto& to = row.settings[k];
    row.bridged.push_back(from.verdict == Verdict::stable && to.verdict == Verdict::stable &&
                          sweep.proves_stable(from.alpha, from.lambda, to.lambda));
  }
}

/// Fills in the grid, and the findings on it.
Advice sweep_grid(const Projection& projection, const std::vector<Agent>& agents,
                  const std::optional<Vector>& fixed_point, const Effort& effort) {
  // The values are in order of interest, for the time may run out.
  std::vector<double> usual;
  for (const double share : {0.5, 0.9, 0.05, 0.75, 0.2}) {
    usual.push_back(two_digits(share * 2 / projection.gram().largest()));
  }
  usual.insert(usual.begin() + 1, two_digits(1 / largest_sampled_square(projection)));
  std::vector<double> focus = own_values(agents, "alpha");
  if (focus.empty()) focus = {usual.front()};
  const auto alphas = joined(focus, usual);
  const auto lambdas =
      joined({0, 1, 0.9, 0.6, 0.2, 0.99, 0.8, 0.4, 0.95}, own_values(agents, "lambda"));

  Advice advice;
  Sweep sweep(projection, fixed_point, effort, (alphas.size() + focus.size()) * lambdas.size());
  const auto pqvi = sweep.certify(lambda_twin(focus.front(), 1), grid_goal);
  for (std::size_t k = 0; k < alphas.size(); ++k) {
    Row row = sweep_row(sweep, alphas[k], lambdas, pqvi);
    if (k < focus.size() && !row.settings.empty()) {
      bridge(sweep, row);
      describe_row(projection, row, advice.findings);
    }
    advice.grid.insert(advice.grid.end(), row.settings.begin(), row.settings.end());
  }
  std::stable_sort(advice.grid.begin(), advice.grid.end(),
                   [](const auto& a, const auto& b) { return a.alpha < b.alpha; });
  describe_grid(projection, advice.grid, alphas.size() * lambdas.size(), advice.findings);
  return advice;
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
  const auto two_lines = two_line_agents(agents);
  Effort half = effort;
  if (half.seconds && !two_lines.empty()) *half.seconds /= 2;
  Advice advice = sweep_grid(projection, agents, fixed_point, half);
  for (const Agent& agent : two_lines) {
    Effort share = half;
    if (share.seconds) *share.seconds /= static_cast<double>(two_lines.size());
    Sweep over_beta(projection, std::nullopt, share, beta_trials);
    advice.findings.push_back(beta_finding(projection, agent, search_beta(over_beta, agent)));
  }
  return advice;
}

}  // namespace qtarget::detail
