// The findings of a run on many problems. As in findings.cpp, each is a claim with a precondition.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "results/derived.hpp"
#include "results/layout.hpp"
#include "results/overall.hpp"

namespace qtarget::detail {
namespace {

/// With fewer instances than this, a bootstrap interval is too narrow to establish a lead.
constexpr Count fewest_instances_for_lead = 10;

/// Adds a sentence on the agents with the highest and the lowest share, unless it is 0 for all.
void describe_share(const Overall& overall, Estimate OverallAgent::*share, std::string_view subject,
                    std::vector<std::string>& sentences) {
  const auto value = [&](const OverallAgent& agent) { return (agent.*share).value; };
  const double lowest = value(std::ranges::min(overall.agents, {}, value)),
               highest = value(std::ranges::max(overall.agents, {}, value));
  if (!(highest > 0)) return;
  const auto holders = [&](double of) {
    std::vector<std::string> names;
    for (const OverallAgent& agent : overall.agents) {
      if (value(agent) == of) names.push_back(agent.name);
    }
    return named_among(names, overall.agents.size());
  };
  std::string text = fmt::format("{} on {} of the problems for {}", subject, format_share(highest),
                                 holders(highest));
  if (lowest < highest)
    text += fmt::format("; the lowest share is {}, for {}", format_share(lowest), holders(lowest));
  sentences.push_back(text + ".");
}

std::string describe_lead(const Result& result) {
  const Overall& overall = *result.overall;
  std::vector<OverallAgent> order = overall.agents;
  std::ranges::stable_sort(order, std::greater(),
                           [](const auto& agent) { return agent.relative_score.value; });
  const std::string first = fmt::format(
      "{}, by {}, {} has the highest relative score over {} problems, {:.3f}.",
      condition_of_ranking(result.problems.front()), score_name(overall.measure, overall.over),
      order[0].name, overall.scored, order[0].relative_score.value);
  if (overall.scored_instances < fewest_instances_for_lead) {
    return fmt::format("{} A lead needs at least {} independent problems to be established.", first,
                       fewest_instances_for_lead);
  }
  std::vector<std::string> close;
  for (const OverallAgent& agent : std::span(order).subspan(1)) {
    if (!(agent.behind_best.low > 0)) close.push_back(agent.name);
  }
  if (!close.empty())
    return fmt::format("{} These problems do not establish its lead over {}.", first,
                       listed(close));
  const Estimate& lead = order[1].behind_best;
  return fmt::format("{} It is ahead of {} by {:.3f} (95% interval {:.3f} to {:.3f}).", first,
                     order[1].name, lead.value, lead.low, lead.high);
}

}  // namespace

std::vector<std::string> overall_findings(const Result& result) {
  const Overall& overall = result.overall.value();
  std::vector<std::string> sentences;
  if (overall.agents.empty()) return sentences;
  describe_share(overall, &OverallAgent::certified,
                 "The twin is certified to converge from every start", sentences);
  describe_share(overall, &OverallAgent::diverges, "The twin diverges", sentences);
  describe_share(overall, &OverallAgent::runs_away, "Seeds diverge or run away", sentences);
  if (overall.scored > 0 && overall.agents.size() > 1) sentences.push_back(describe_lead(result));
  if (overall.measure.empty()) return sentences;

  if (overall.scored < overall.problems) {
    sentences.push_back(
        fmt::format("The relative scores leave out {} of the {} problems, on which every agent "
                    "runs away or {} is not known.",
                    overall.problems - overall.scored, overall.problems,
                    score_name(overall.measure, overall.over)));
  }
  const auto others = std::ranges::count_if(result.problems, [&](const Result& problem) {
    return problem.ranking && !problem.ranking->measure.empty() &&
           problem.ranking->measure != overall.measure;
  });
  if (others > 0) {
    const bool asked = std::ranges::any_of(result.problems, [](const Result& problem) {
      return problem.ranking && !problem.ranking->over.empty();
    });
    sentences.push_back(fmt::format(
        "On {} of the {} problems the agents were {} by another measure than {}{}.", others,
        overall.problems, result.tuning ? "tuned and ranked" : "ranked", overall.measure,
        asked ? "" : "; `run.rank_by` asks for one measure on all of them"));
  }
  return sentences;
}

}  // namespace qtarget::detail
