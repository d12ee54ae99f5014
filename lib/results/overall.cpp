#include "results/overall.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "results/derived.hpp"
#include "results/fields.hpp"
#include "statistics/measures.hpp"
#include "statistics/problem_statistics.hpp"
#include "statistics/ranking.hpp"

namespace qtarget::detail {
namespace {

/// A performance profile is stored at this many evenly spaced relative scores.
constexpr int profile_points = 20;
/// The top of a summary repeats at most this many of its problems' warnings.
constexpr std::size_t most_repeated_warnings = 8;

/// A setting with more values than this is not broken down by them.
constexpr std::size_t most_parts_of_setting = 12;

using Instances = std::vector<std::vector<std::size_t>>;
using Problems = std::vector<std::reference_wrapper<const Result>>;

bool is_seed(const std::string& key) { return key.ends_with(".seed"); }

/// Problems with the same seeds, such as one random MDP under several discounts, are not
/// independent. If all have the same seeds, the problems themselves are all that there is to
/// resample.
Instances instances_among(const Problems& problems) {
  std::map<ParameterValues, std::vector<std::size_t>> by_seeds;
  for (std::size_t k = 0; k < problems.size(); ++k) {
    ParameterValues seeds = problems[k].get().settings;
    std::erase_if(seeds, [](const auto& entry) { return !is_seed(entry.first); });
    by_seeds[seeds].push_back(k);
  }
  Instances instances;
  for (const auto& entry : by_seeds) instances.push_back(entry.second);
  if (instances.size() > 1) return instances;
  instances.clear();
  for (std::size_t k = 0; k < problems.size(); ++k) instances.push_back({k});
  return instances;
}

/// Has only the measure. That is `rank_by` if any problem is ranked by it, and otherwise the one
/// that most are ranked by.
Overall with_measure(const Problems& problems, const std::string& rank_by) {
  Overall overall;
  std::map<std::string, Count> uses;
  for (const Result& problem : problems) {
    if (!problem.ranking || problem.ranking->measure.empty()) continue;
    const std::string& measure = problem.ranking->measure;
    if (++uses[measure] > uses[overall.measure]) overall.measure = measure;
    overall.over = problem.ranking->over.empty() ? "final" : problem.ranking->over;
  }
  if (uses[rank_by] > 0) overall.measure = rank_by;
  return overall;
}

/// NaN where it is not known, or does not mean the same for every agent.
double score_on(const Result& problem, const AgentResult& agent, const Overall& overall) {
  const Rank* rank = rank_in(problem, agent);
  if (rank == nullptr) return unknown;
  if (problem.ranking->measure == overall.measure) return rank->score.value;
  const bool has_own_point =
      std::ranges::any_of(problem.agents, [](const auto& a) { return a.fixed_point.has_value(); });
  double score = unknown;
  if (overall.over != "final" || has_own_point) return score;
  each_field(agent.sampled.value(), [&]<class Field>(const char* name, const Field& field) {
    if constexpr (std::same_as<Field, double>) score = name == overall.measure ? field : score;
    if constexpr (std::same_as<Field, Estimate>)
      score = name == overall.measure ? field.value : score;
  });
  return score;
}

bool runs_away_on(const Result& problem, const AgentResult& agent) {
  const Rank* rank = rank_in(problem, agent);
  return agent.sampled.value().diverged > 0 || (rank != nullptr && rank->runs_away);
}

/// Appends one problem's scores. Returns whether it has a best agent.
bool add_scores(const Result& problem, double sign, Overall& overall) {
  double least_loss = infinity;
  for (std::size_t k = 0; k < overall.agents.size(); ++k) {
    const double score =
        overall.agents[k].scores.emplace_back(score_on(problem, problem.agents[k], overall));
    if (!runs_away_on(problem, problem.agents[k])) least_loss = std::fmin(least_loss, sign * score);
  }
  for (std::size_t k = 0; k < overall.agents.size(); ++k) {
    const double shortfall = sign * overall.agents[k].scores.back() - least_loss,
                 size = std::abs(least_loss);
    const double relative = runs_away_on(problem, problem.agents[k]) ? 0
                            : shortfall == 0                         ? 1
                                                                     : size / (size + shortfall);
    overall.agents[k].relative_scores.push_back(least_loss < infinity ? relative : unknown);
  }
  return least_loss < infinity;
}

/// The share of the problems for which `holds(number)` is true, among those where it is known.
Estimate share_of(const Instances& instances,
                  const std::function<std::optional<bool>(std::size_t)>& holds) {
  Count hits = 0, total = 0, independent = 0;
  for (const std::vector<std::size_t>& numbers : instances) {
    const Count before = total;
    for (const std::size_t number : numbers) {
      const std::optional<bool> answer = holds(number);
      total += answer.has_value();
      hits += answer.value_or(false);
    }
    independent += total > before;
  }
  return estimate_share(hits, total, independent);
}

void add_shares(const Problems& problems, const Instances& instances, std::size_t k,
                Overall& overall) {
  const auto share = [&](auto part, const auto& holds) {
    return share_of(instances, [&](std::size_t number) {
      const AgentResult& agent = problems[number].get().agents[k];
      return agent.*part ? std::optional<bool>(holds(*(agent.*part), number)) : std::nullopt;
    });
  };
  const auto at_least = [&](Stability level) {
    return share(&AgentResult::certificate,
                 [&](const Certificate& c, std::size_t) { return stability_of(c) <= level; });
  };
  const auto with_status = [&](Convergence status) {
    return share(&AgentResult::reference,
                 [&](const Reference& r, std::size_t) { return r.status == status; });
  };
  OverallAgent& agent = overall.agents[k];
  agent.certified = at_least(Stability::everywhere);
  agent.unstable = share(&AgentResult::certificate, [](const Certificate& c, std::size_t) {
    return c.verdict == Verdict::unstable;
  });
  agent.locally_stable = at_least(Stability::near_fixed_point);
  agent.converges = with_status(Convergence::converged);
  agent.diverges = with_status(Convergence::diverged);
  agent.runs_away = share(&AgentResult::sampled, [&](const Sampled&, std::size_t number) {
    return runs_away_on(problems[number], problems[number].get().agents[k]);
  });
}

void add_profile(const Problems& problems, const Instances& instances, OverallAgent& agent,
                 const Overall& overall) {
  const auto share = [&](const std::function<bool(double, const Result&)>& holds) {
    return share_of(instances, [&](std::size_t number) {
      const double relative = agent.relative_scores[number];
      return std::isnan(relative) ? std::nullopt : std::optional(holds(relative, problems[number]));
    });
  };
  agent.best_or_tied = share([&](double relative, const Result& problem) {
    // The ties of a ranking by another measure say nothing of this one.
    if (problem.ranking.value().measure != overall.measure) return relative >= 1 - tie_share;
    const Rank& first = problem.ranking.value().order.front();
    return first.agent == agent.name || std::ranges::count(first.tied_with, agent.name) > 0;
  });
  for (const double threshold : overall.thresholds) {
    const Estimate reached =
        share([&](double relative, const Result&) { return relative >= threshold; });
    agent.profile.push_back(reached.value);
    agent.profile_low.push_back(reached.low);
    agent.profile_high.push_back(reached.high);
  }
}

ParameterValues shared_parameters(const Problems& problems, std::size_t k) {
  ParameterValues shared = problems.front().get().agents[k].parameters;
  for (const Result& problem : problems) {
    std::erase_if(shared, [&](const auto& entry) {
      return std::ranges::count(problem.agents[k].parameters, entry) == 0;
    });
  }
  return shared;
}

/// `overall` holds the measure to score by.
Overall overall_of(const Problems& problems, Overall overall) {
  const auto instances = instances_among(problems);
  overall.problems = std::ssize(problems);
  overall.instances = std::ssize(instances);
  for (const AgentResult& agent : problems.front().get().agents) {
    overall.agents.push_back(
        {agent.name, agent.type, shared_parameters(problems, overall.agents.size())});
    add_shares(problems, instances, overall.agents.size() - 1, overall);
  }
  const Measure* measure = measure_called(overall.measure);
  if (measure == nullptr) return overall;

  for (const Result& problem : problems)
    overall.scored += add_scores(problem, measure->sign, overall);
  const auto is_scored = [&](std::size_t number) {
    return !std::isnan(overall.agents.front().relative_scores[number]);
  };
  for (const auto& numbers : instances)
    overall.scored_instances += !overall.agents.empty() && std::ranges::any_of(numbers, is_scored);
  for (int k = 1; k <= profile_points; ++k)
    overall.thresholds.push_back(k / double{profile_points});
  std::vector<std::vector<double>> rows;
  for (const OverallAgent& agent : overall.agents) rows.push_back(agent.relative_scores);
  const auto estimates = bootstrap_interquartile_means(rows, instances);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    overall.agents[k].relative_score = estimates[k].mean;
    overall.agents[k].behind_best = estimates[k].behind_best;
    add_profile(problems, instances, overall.agents[k], overall);
  }
  return overall;
}

/// There is a part for each value of a setting, if the setting has a few and each has several
/// problems.
std::vector<Overall> parts_of(const Problems& problems, const Overall& blank) {
  std::map<std::string, std::map<ParameterValues::value_type::second_type, Problems>> by_setting;
  for (const Result& problem : problems) {
    for (const auto& [key, value] : problem.settings) {
      if (!is_seed(key)) by_setting[key][value].emplace_back(problem);
    }
  }
  std::vector<Overall> parts;
  for (const auto& [key, by_value] : by_setting) {
    const std::size_t values = by_value.size();
    if (values < 2 || values > most_parts_of_setting || 2 * values > problems.size()) continue;
    for (const auto& [value, some] : by_value) {
      Overall& part = parts.emplace_back(overall_of(some, blank));
      part.settings = {{key, value}};
      for (OverallAgent& agent : part.agents) agent.scores = agent.relative_scores = {};
    }
  }
  return parts;
}

/// Each text once, the most frequent first, with the problems that it is about.
std::vector<std::string> counted_warnings(const std::vector<Result>& problems) {
  std::map<std::string, std::vector<std::size_t>> holders;
  for (std::size_t k = 0; k < problems.size(); ++k) {
    for (const std::string& warning : problems[k].warnings) holders[warning].push_back(k);
  }
  std::vector<std::pair<std::string, std::vector<std::size_t>>> sorted(holders.begin(),
                                                                       holders.end());
  std::ranges::stable_sort(sorted, std::greater(),
                           [](const auto& entry) { return entry.second.size(); });
  std::vector<std::string> warnings;
  for (const auto& [text, numbers] : sorted) {
    if (warnings.size() == most_repeated_warnings) {
      warnings.push_back(fmt::format("{} other warnings are under `problems` in summary.json",
                                     sorted.size() - warnings.size()));
      break;
    }
    warnings.push_back(numbers.size() == 1 ? fmt::format("on problem {}: {}", numbers[0], text)
                                           : fmt::format("on {} of {} problems: {}", numbers.size(),
                                                         problems.size(), text));
  }
  return warnings;
}

}  // namespace

void summarise_problems(Result& result, const std::string& rank_by) {
  const Problems all(result.problems.begin(), result.problems.end());
  const Overall blank = with_measure(all, rank_by);
  result.overall = overall_of(all, blank);
  result.overall->parts = parts_of(all, blank);
  result.tuning = result.problems.front().tuning;
  if (result.tuning) {
    result.tuning->measure = result.overall->measure;
    result.tuning->agents.clear();
  }
  result.findings = overall_findings(result);
  result.warnings = counted_warnings(result.problems);
}

}  // namespace qtarget::detail
