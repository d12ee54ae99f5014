#include "stability/findings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "qtarget/detail/twin_formulas.hpp"
#include "stability/certifier.hpp"
#include "stability/coarse_bound.hpp"

namespace qtarget::detail {
namespace {

/// This is added to a rate's distance from 1, so that its logarithm is finite. A double holds no
/// digits beyond it.
constexpr double least_printed_distance = 1e-15;

using Setting = Advice::Setting;

bool is_stable(const Setting& setting) { return setting.verdict == Verdict::stable; }
bool is_unstable(const Setting& setting) { return setting.verdict == Verdict::unstable; }

/// A rate below 1, rounded up, with enough decimals to show three digits of its distance from 1.
std::string rate_text(double rate) {
  const int digits = std::clamp(
      2 - static_cast<int>(std::floor(std::log10(1 - rate + least_printed_distance))), 3, 15);
  const double scale = std::pow(10, digits);
  return fmt::format("{:.{}f}", std::ceil(rate * scale) / scale, digits);
}

/// Says which case of the paper's Theorem 7.1 holds, from the verdicts at λ = 0 and λ = 1.
std::string endpoint_case(const Setting& dlql, const Setting& pqvi) {
  if (dlql.verdict == Verdict::undecided || pqvi.verdict == Verdict::undecided) {
    return fmt::format("the endpoint case is open, since the bounds for {} enclose 1",
                       dlql.verdict == Verdict::undecided ? "DLQL" : "PQVI");
  }
  if (is_stable(pqvi)) {
    return is_stable(dlql) ? "endpoint case (i) holds: DLQL and PQVI are both stable, and so is "
                             "every λ near enough to 0 or to 1"
                           : "endpoint case (ii) holds: PQVI is stable and DLQL is not, so λ near "
                             "enough to 1 is stable and λ near 0 is not";
  }
  return is_stable(dlql) ? "endpoint case (iii) holds: DLQL is stable and PQVI is not, so λ near "
                           "enough to 0 is stable and λ near 1 is not"
                         : "endpoint case (iv) holds: neither DLQL nor PQVI is stable, nor is any "
                           "λ near enough to 0 or to 1";
}

/// Lists the values of λ with this verdict, such as "all of [0, 0.4], 0.6, 1". An interval is
/// written only where all of it is certified.
std::string lambdas_with(const AlphaRow& row, Verdict verdict) {
  std::string text;
  for (std::size_t first = 0; first < row.settings.size(); ++first) {
    if (row.settings[first].verdict != verdict) continue;
    const double from = row.settings[first].lambda;
    while (first < row.stable_to_next.size() && row.stable_to_next[first]) ++first;
    const double to = row.settings[first].lambda;
    if (!text.empty()) text += ", ";
    text += from == to ? fmt::format("{:g}", from) : fmt::format("all of [{:g}, {:g}]", from, to);
  }
  return text;
}

std::string ranges(const AlphaRow& row) {
  std::string text;
  for (const auto& [verdict, name] :
       {std::pair(Verdict::stable, "stable"), std::pair(Verdict::unstable, "unstable"),
        std::pair(Verdict::undecided, "undecided")}) {
    const std::string values = lambdas_with(row, verdict);
    if (!values.empty()) text += fmt::format("{}{} at {}", text.empty() ? "" : "; ", name, values);
  }
  return text;
}

std::string name_of(const Setting& setting) {
  if (setting.lambda == 1) return "λ = 1 (PQVI, whatever α)";
  return fmt::format("α = {:g} and λ = {:g}", setting.alpha, setting.lambda);
}

/// The stable setting with the least `rate`, or null. A NaN rules a setting out.
template <class Rate>
const Setting* best_of(const std::vector<Setting>& grid, Rate rate) {
  const Setting* best = nullptr;
  for (const Setting& setting : grid) {
    if (is_stable(setting) && rate(setting) < (best != nullptr ? rate(*best) : 1)) best = &setting;
  }
  return best;
}

void name_best(const Projection& projection, const std::vector<Setting>& grid,
               std::vector<std::string>& findings) {
  const Setting* best = best_of(grid, [](const Setting& s) { return s.upper; });
  if (best == nullptr) return findings.push_back("No setting on the grid is certified stable.");
  findings.push_back(fmt::format("The best certified rate per boundary is {}, at {}.",
                                 rate_text(best->upper), name_of(*best)));

  // A boundary of `geometric` takes 1/(1 − λ) samples on average.
  const auto per_sample = [&](const Setting& s) {
    const bool has_mean = s.lambda * relaxation_radius(projection, s.alpha) < 1;
    return has_mean ? std::pow(s.upper, 1 - s.lambda) : unknown;
  };
  const auto sentence = [&](const Setting& s) {
    return fmt::format("{}, at {} (mean period {:.3g}).", rate_text(per_sample(s)), name_of(s),
                       1 / (1 - s.lambda));
  };
  best = best_of(grid, per_sample);
  if (best == nullptr) return;
  findings.push_back("The best per sample is " + sentence(*best));

  const double limit = 2 / largest_sampled_square(projection);
  if (best->alpha < limit) return;
  findings.back() +=
      fmt::format(" That step needs a batch: without one, α must stay below about {:.3g}.", limit);
  best = best_of(grid, [&](const Setting& s) { return s.alpha < limit ? per_sample(s) : unknown; });
  if (best != nullptr) findings.back() += " Under that, the best is " + sentence(*best);
}

void explain_unstable(const std::vector<Setting>& grid, std::vector<std::string>& findings) {
  const Setting* example = nullptr;
  for (const Setting& setting : grid) {
    if (is_unstable(setting) && (example == nullptr || setting.local_rate < example->local_rate))
      example = &setting;
  }
  if (example == nullptr) return;
  findings.emplace_back(
      "A joint spectral radius above 1 withholds a guarantee and does not predict divergence: some "
      "sequence of policies makes the error grow, but a run may never follow it.");
  if (std::isnan(example->local_rate)) return;
  findings.back() += fmt::format(
      " Near θ* the rate is `local_rate`: at {} that is {:.4g}, beside a lower bound of {:.4g}.",
      name_of(*example), example->local_rate, example->lower);
}

}  // namespace

void describe_row(const Projection& projection, const AlphaRow& row,
                  std::vector<std::string>& findings) {
  const Setting& first = row.settings.front();
  const Setting& last = row.settings.back();
  const double limit = 2 / projection.gram().largest();
  const bool has_ends = first.lambda == 0 && last.lambda == 1;
  if (first.alpha >= limit) {
    findings.push_back(fmt::format(
        "α = {:g} is not under the limit {:.4g}, as the endpoint theorem assumes. Its ranges are "
        "for `averaged`; `geometric` may have no mean there.",
        first.alpha, limit));
  } else if (has_ends) {
    findings.push_back(fmt::format("At α = {:g}, {}.", first.alpha, endpoint_case(first, last)));
  }
  findings.push_back(fmt::format("At α = {:g}, λ is {}.", first.alpha, ranges(row)));
  if (!has_ends) return;
  const auto any = [&](auto holds) {
    return std::any_of(row.settings.begin(), row.settings.end(), holds);
  };
  if (is_unstable(first) && is_unstable(last) && any(is_stable)) {
    findings.back() += " So there is a stable window between two unstable ends.";
  }
  if (is_stable(first) && is_stable(last) && any(is_unstable)) {
    findings.back() += " So two stable ends do not make every λ between them stable.";
  }
}

void describe_grid(const Projection& projection, const std::vector<Setting>& grid,
                   std::size_t planned, std::vector<std::string>& findings) {
  if (!grid.empty()) name_best(projection, grid, findings);
  // With one policy there is one mode, and its rate above 1 does mean divergence.
  if (projection.model().actions() > 1) explain_unstable(grid, findings);
  if (grid.size() == planned) return;
  findings.push_back(fmt::format(
      "There was time for {} of the grid's {} settings; allow more seconds for the rest.",
      grid.size(), planned));
}

std::string beta_finding(const Projection& projection, const Agent& agent,
                         const BetaSearch& found) {
  const double alpha = agent.get("alpha").value();
  const double lambda = agent.get("lambda").value();
  const double eta = agent.get("eta").value();
  std::string text =
      fmt::format("For two_line with α = {:g}, λ = {:g}, η = {:g} and inner_steps {}, ", alpha,
                  lambda, eta, agent.clock().period);
  if (found.stable > 0) {
    text += fmt::format("the largest β certified stable is {:g}", found.stable);
    if (found.unstable < infinity) text += fmt::format(", and {:g} is unstable", found.unstable);
    return text + ".";
  }
  if (found.uncertified == infinity) return text + "there was no time to look for the largest β.";
  text += fmt::format("no β down to {:.2g} was certified stable. ", found.uncertified);
  const double limit = 2 / correction_matrix(alpha, lambda, projection.gram().largest());
  return text + (eta < limit
                     ? "A small enough β is stable wherever Algorithm 4 is, at this α and λ."
                     : fmt::format("Take η below its limit, {:.4g}.", limit));
}

}  // namespace qtarget::detail
