#include "results/further_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/suggest.hpp"
#include "results/derived.hpp"

namespace qtarget::detail {
namespace {

/// Up to this many problems are listed one by one.
constexpr std::size_t most_listed_problems = 12;

void add_row(std::vector<Column>& columns, const std::vector<std::string>& cells) {
  for (std::size_t c = 0; c < columns.size(); ++c) columns[c].cells.push_back(cells[c]);
}

std::vector<Column> search_table(const Tuning& tuning) {
  std::vector<Column> columns{
      {"", "agent", false},
      {"tuned", "parameter", false},
      {"tuned", "best"},
      {"tuned", "range", false},
      {"tuned", "edge", false, "the end of the range at which the best value lies"}};
  for (const TunedAgent& agent : tuning.agents) {
    for (const TunedParameter& each : agent.parameters) {
      add_row(columns, {agent.name, each.name, fmt::format("{:.10g}", each.best),
                        fmt::format("{:.10g} to {:.10g}", each.from, each.to), each.edge});
    }
  }
  return columns;
}

std::vector<Column> ranking_table(const Ranking& ranking) {
  std::vector<Column> columns{{"", "agent", false},
                              {"ranking", score_name(ranking.measure, ranking.over)},
                              {"ranking", "95% interval"}};
  for (const Rank& rank : ranking.order) {
    add_row(columns, {rank.agent, format_number(rank.score.value),
                      format_interval(rank.score.low, rank.score.high)});
  }
  return columns;
}

std::vector<Column> twin_shares_table(const Overall& overall) {
  constexpr const char* group = "twin, as a share of the problems";
  std::vector<Column> columns{
      {"", "agent", false},
      {group, "certified", true, "to converge from every start"},
      {group, "95% interval"},
      {group, "unstable", true, "has a sequence of modes that grows, which no run need follow"},
      {group, "near θ*", true, "known to be stable there, the certified ones included"},
      {group, "converged", true, "has reached a fixed point by the end of the run"},
      {group, "diverged"}};
  for (const OverallAgent& a : overall.agents) {
    const Estimate& certified = a.certified;
    add_row(columns, {a.name, format_share(certified.value),
                      std::isnan(certified.low)
                          ? ""
                          : format_share(certified.low) + " to " + format_share(certified.high),
                      format_share(a.unstable.value), format_share(a.locally_stable.value),
                      format_share(a.converges.value), format_share(a.diverges.value)});
  }
  return columns;
}

std::vector<Column> relative_scores_table(const Overall& overall) {
  std::vector<Column> columns{
      {"", "agent", false},
      {"sampled", "relative", true,
       fmt::format("{} as a share of each problem's best, from 1 for the best agent to 0 for one "
                   "that runs away; its interquartile mean over the problems",
                   "the score by " + score_name(overall.measure, overall.over))},
      {"sampled", "95% interval"},
      {"sampled", "leads", true,
       "the share of the scored problems on which it ranks first, or ties with the first"},
      {"sampled", "runs away", true,
       "the share of the problems on which it loses seeds, or its weights run away"}};
  for (const OverallAgent& a : overall.agents) {
    add_row(columns, {a.name, format_number(a.relative_score.value),
                      format_interval(a.relative_score.low, a.relative_score.high),
                      format_share(a.best_or_tied.value), format_share(a.runs_away.value)});
  }
  return columns;
}

/// For each part of the problems, the agents' relative scores, or else the shares that are
/// certified.
std::vector<std::vector<Column>> tables_of_parts(const Overall& overall) {
  std::vector<std::vector<Column>> tables;
  for (const Overall& part : overall.parts) {
    const std::string& key = part.settings.front().first;
    const std::string group = (overall.scored > 0 ? "relative, by " : "certified, by ") + key;
    if (tables.empty() || tables.back().back().group != group) {
      tables.push_back({{"", "agent", false}});
      for (const OverallAgent& a : overall.agents) add_row(tables.back(), {a.name});
    }
    Column& column = tables.back().emplace_back(
        Column{group, settings_text(part.settings).substr(key.size() + 1)});
    for (const OverallAgent& a : part.agents) {
      column.cells.push_back(overall.scored > 0 ? format_number(a.relative_score.value)
                                                : format_share(a.certified.value));
    }
  }
  return tables;
}

std::vector<Column> problems_table(const std::vector<Result>& problems) {
  std::vector<Column> columns{{"", "problem", false},
                              {"", "certified twins"},
                              {"", "first agent", false},
                              {"", "score"},
                              {"", "by", false}};
  for (const Result& problem : problems) {
    const auto& agents = problem.agents;
    const auto certified = std::ranges::count_if(agents, [](const AgentResult& agent) {
      return agent.certificate && agent.certificate->verdict == Verdict::stable;
    });
    const Ranking ranking = problem.ranking.value_or(Ranking());
    const bool has_first = !ranking.order.empty() && !ranking.order.front().runs_away;
    const Rank first = has_first ? ranking.order.front() : Rank();
    add_row(columns, {settings_text(problem.settings),
                      !agents.empty() && agents.front().certificate
                          ? fmt::format("{} of {}", certified, agents.size())
                          : "",
                      first.agent + (first.tied_with.empty() ? "" : " (tied)"),
                      format_number(first.score.value), has_first ? ranking.measure : ""});
  }
  return columns;
}

}  // namespace

std::vector<std::vector<Column>> further_tables(const Result& result) {
  std::vector<std::vector<Column>> tables;
  if (result.tuning) tables.push_back(search_table(*result.tuning));
  if (result.ranking && !result.ranking->over.empty())
    tables.push_back(ranking_table(*result.ranking));
  if (!result.overall) return tables;
  tables.push_back(twin_shares_table(*result.overall));
  tables.push_back(relative_scores_table(*result.overall));
  for (auto& table : tables_of_parts(*result.overall)) tables.push_back(std::move(table));
  if (result.problems.size() <= most_listed_problems)
    tables.push_back(problems_table(result.problems));
  return tables;
}

std::string problems_line(const Result& result) {
  if (result.problems.empty() || !result.problems.front().problem) return "";
  const ProblemSummary& first = *result.problems.front().problem;
  std::vector<std::string> keys;
  for (const Result& problem : result.problems) {
    for (const auto& entry : problem.settings) {
      if (std::ranges::count(keys, entry.first) == 0) keys.push_back(entry.first);
    }
  }
  return fmt::format("{} {}{}problems with {} features and {} sampling{}{}",
                     format_count(std::ssize(result.problems)), first.environment,
                     first.environment.empty() ? "" : " ", first.feature_type, first.sampling,
                     keys.empty() ? "" : "; each sets ", joined(keys));
}

std::string tuning_line(const Result& result) {
  const Result& searched = result.problems.empty() ? result : result.problems.front();
  if (!result.tuning || !searched.tuning || searched.tuning->agents.empty()) return "";
  const Tuning& tuning = *result.tuning;
  return fmt::format(
      "by {}{}, with {} runs for each parameter searched, on seeds of the search's own",
      score_name(tuning.measure, tuning.over), result.problems.empty() ? "" : " on each problem",
      format_count(tuning.runs_per_parameter));
}

}  // namespace qtarget::detail
