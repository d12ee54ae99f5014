#include "stability/findings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "stability/certifier.hpp"

namespace qtarget::detail {
namespace {

using Setting = Advice::Setting;

bool is_stable(const Setting& setting) { return setting.verdict == Verdict::stable; }
bool is_unstable(const Setting& setting) { return setting.verdict == Verdict::unstable; }

/// Rounded up, with three digits of its distance from 1.
std::string rate_text(double rate) {
  const int digits =
      std::clamp(2 - static_cast<int>(std::floor(std::log10(1 - rate + 1e-15))), 3, 15);
  const double scale = std::pow(10, digits);
  return fmt::format("{:.{}f}", std::ceil(rate * scale) / scale, digits);
}

/// The paper's theorem on the two ends of λ.
std::string endpoint_case(const Setting& dlql, const Setting& pqvi) {
  if (dlql.verdict == Verdict::undecided || pqvi.verdict == Verdict::undecided) {
    const Setting& open = dlql.verdict == Verdict::undecided ? dlql : pqvi;
    return fmt::format(
        "the endpoint case is open, since the bounds at λ = {:g} are {:.6g} and {:.6g}",
        open.lambda, open.lower, open.upper);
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

/// Such as "0 to 0.4 and 1".
std::string runs_of(const std::vector<Setting>& row, Verdict verdict) {
  std::string text;
  for (std::size_t first = 0; first < row.size(); ++first) {
    if (row[first].verdict != verdict) continue;
    std::size_t last = first;
    while (last + 1 < row.size() && row[last + 1].verdict == verdict) ++last;
    text += fmt::format("{}{:g}", text.empty() ? "" : " and ", row[first].lambda);
    if (last > first) text += fmt::format(" to {:g}", row[last].lambda);
    first = last;
  }
  return text;
}

std::string ranges(const std::vector<Setting>& row) {
  std::string text;
  for (const auto& [verdict, word] :
       {std::pair(Verdict::stable, "stable"), std::pair(Verdict::unstable, "unstable"),
        std::pair(Verdict::undecided, "undecided")}) {
    const std::string runs = runs_of(row, verdict);
    if (!runs.empty()) text += fmt::format("{}{} at λ = {}", text.empty() ? "" : "; ", word, runs);
  }
  return text;
}

void describe_row(const std::vector<Setting>& row, double limit,
                  std::vector<std::string>& findings) {
  const Setting& first = row.front();
  const Setting& last = row.back();
  const bool has_ends = first.lambda == 0 && last.lambda == 1;
  if (first.alpha >= limit) {
    findings.push_back(fmt::format(
        "α = {:g} passes the limit {:.4g}, which the endpoint theorem assumes. Its bounds are for "
        "`averaged`; `geometric` may have no mean there.",
        first.alpha, limit));
  } else if (has_ends) {
    findings.push_back(fmt::format("At α = {:g}, {}.", first.alpha, endpoint_case(first, last)));
  }
  std::string text =
      fmt::format("At α = {:g}, the grid's points are {}.", first.alpha, ranges(row));
  if (has_ends && is_unstable(first) && is_unstable(last) &&
      std::any_of(row.begin(), row.end(), is_stable)) {
    text += " So there is a stable window between two unstable ends.";
  }
  if (has_ends && is_stable(first) && is_stable(last) &&
      std::any_of(row.begin(), row.end(), is_unstable)) {
    text += " So two stable ends do not make every λ between them stable.";
  }
  findings.push_back(std::move(text));
}

void name_best(const Projection& projection, const std::vector<Setting>& grid,
               std::vector<std::string>& findings) {
  const Setting* by_boundary = nullptr;
  const Setting* by_sample = nullptr;
  // A boundary of `geometric` takes 1/(1 − λ) samples on average.
  const auto per_sample = [](const Setting& s) { return std::pow(s.upper, 1 - s.lambda); };
  for (const Setting& setting : grid) {
    if (!is_stable(setting)) continue;
    if (by_boundary == nullptr || setting.upper < by_boundary->upper) by_boundary = &setting;
    if (setting.lambda == 1 || setting.lambda * relaxation_radius(projection, setting.alpha) >= 1)
      continue;
    if (by_sample == nullptr || per_sample(setting) < per_sample(*by_sample)) by_sample = &setting;
  }
  if (by_boundary == nullptr)
    return findings.push_back("No setting on the grid is certified stable.");
  const auto name = [](const Setting& s) {
    return s.lambda == 1 ? "λ = 1 (PQVI, whatever α)"
                         : fmt::format("α = {:g} and λ = {:g}", s.alpha, s.lambda);
  };
  findings.push_back(fmt::format("The best certified rate per boundary is {}, at {}.",
                                 rate_text(by_boundary->upper), name(*by_boundary)));
  if (by_sample == nullptr) return;
  findings.push_back(fmt::format(
      "The best per sample is {}, at {}: a mean period of {:.3g} at batch 1. That is the twin's "
      "rate, and sampling noise may call for a smaller step.",
      rate_text(per_sample(*by_sample)), name(*by_sample), 1 / (1 - by_sample->lambda)));
}

void explain_unstable(const std::vector<Setting>& grid, std::vector<std::string>& findings) {
  const Setting* example = nullptr;
  for (const Setting& setting : grid) {
    if (is_unstable(setting) && (example == nullptr || setting.local_rate < example->local_rate))
      example = &setting;
  }
  if (example == nullptr) return;
  findings.emplace_back(unstable_meaning);
  if (std::isnan(example->local_rate)) return;
  findings.back() += fmt::format(
      " Near θ* the rate is `local_rate`: at α = {:g} and λ = {:g} that is {:.4g}, beside a lower "
      "bound of {:.4g}.",
      example->alpha, example->lambda, example->local_rate, example->lower);
}

}  // namespace

std::vector<std::string> grid_findings(const Projection& projection,
                                       const std::vector<Setting>& grid,
                                       const std::vector<double>& focus, std::size_t planned) {
  std::vector<std::string> findings;
  for (const double alpha : focus) {
    std::vector<Setting> row;
    std::copy_if(grid.begin(), grid.end(), std::back_inserter(row),
                 [&](const Setting& setting) { return setting.alpha == alpha; });
    if (!row.empty()) describe_row(row, 2 / projection.gram().largest(), findings);
  }
  if (!grid.empty()) name_best(projection, grid, findings);
  explain_unstable(grid, findings);
  if (grid.size() < planned) {
    findings.push_back(fmt::format(
        "There was time for {} of the grid's {} settings; allow more seconds for the rest.",
        grid.size(), planned));
  }
  return findings;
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
  const double limit = 2 / (1 - lambda + lambda * alpha * projection.gram().largest());
  return text + (eta < limit
                     ? "A small enough β is stable wherever Algorithm 4 is, at this α and λ."
                     : fmt::format("Take η below its limit, {:.4g}.", limit));
}

}  // namespace qtarget::detail
