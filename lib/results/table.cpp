// The terminal output of train, solve, compare and certify: a heading, a table with a row for each
// agent, and the findings. layout.hpp does the alignment.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/suggest.hpp"
#include "qtarget/result.hpp"
#include "results/fields.hpp"
#include "results/layout.hpp"

namespace qtarget {
namespace {

using namespace detail;
using Agents = std::vector<AgentResult>;

std::string counted(Count count, std::string_view thing) {
  return fmt::format("{} {}{}", format_count(count), thing, count == 1 ? "" : "s");
}

/// Formats a bound, rounding it outwards so that the printed number is still a bound.
std::string format_bound(double value, bool upper) {
  if (!std::isfinite(value)) return "";
  constexpr double scale = 1e6;
  const double scaled = value * scale;
  // A large bound is printed with five digits, after it is moved outwards by a unit of the last.
  constexpr double largest_fixed = 1e6, widen_up = 1.0001, widen_down = 0.9999;
  if (scaled >= largest_fixed * scale) {
    return fmt::format("{:.4e}", value * (upper ? widen_up : widen_down));
  }
  return fmt::format("{:.6f}", (upper ? std::ceil(scaled) : std::floor(scaled)) / scale);
}

std::string problem_line(const ProblemSummary& problem) {
  std::string text = problem.environment.empty() ? "" : problem.environment + ", ";
  text += problem.states ? counted(*problem.states, "state") : "continuous states";
  text += fmt::format(" × {}, gamma {}; ", counted(problem.actions, "action"), problem.gamma);
  text += counted(problem.features, problem.feature_type + " feature");
  if (problem.rank && *problem.rank < problem.features)
    text += " of rank " + format_count(*problem.rank);
  return text + "; " + problem.sampling + " sampling";
}

std::string fixed_point_line(const FixedPoint& point, double optimal_value) {
  std::string text(word_for(point.status));
  std::replace(text.begin(), text.end(), '_', ' ');
  if (!std::isnan(point.residual)) text += ", residual " + format_number(point.residual);
  if (!std::isnan(point.policy_value))
    text += "; its policy is worth " + format_number(point.policy_value);
  if (!std::isnan(optimal_value)) text += "; the optimum is " + format_number(optimal_value);
  return text;
}

/// The numbers of seeds and of samples, or nothing if no agent was sampled.
std::string runs_line(const Agents& agents) {
  Count seeds = 0, least = 0, most = 0;
  for (const AgentResult& agent : agents) {
    if (!agent.sampled) continue;
    least = seeds == 0 ? agent.sampled->samples : std::min(least, agent.sampled->samples);
    most = std::max(most, agent.sampled->samples);
    seeds = agent.sampled->seeds;
  }
  if (seeds == 0) return "";
  return fmt::format("{} of {}{} for each agent", counted(seeds, "seed"),
                     least == most ? "" : format_count(least) + " to ", counted(most, "sample"));
}

/// Says at how many records the greedy policy was scored, or nothing if that is all of them.
std::string scored_records_line(const Agents& agents) {
  for (const AgentResult& agent : agents) {
    if (agent.sampled ? agent.sampled->diverged > 0
                      : !agent.reference || agent.reference->status == Convergence::diverged) {
      continue;
    }
    const auto measure = agent.sampled ? &Record::policy_value : &Record::twin_policy_value;
    const auto scored = std::count_if(agent.curve.begin(), agent.curve.end(),
                                      [&](const Record& row) { return !std::isnan(row.*measure); });
    if (scored == 0 || scored == std::ssize(agent.curve)) return "";
    return fmt::format("the greedy policy has a score at {} of {}", format_count(scored),
                       counted(std::ssize(agent.curve), "record"));
  }
  return "";
}

std::string heading(const Result& result) {
  std::string text;
  const auto line = [&](std::string_view label, const std::string& value) {
    if (!value.empty()) text += wrapped(fmt::format("{:<13}", label), value);
  };
  if (result.problem) line("problem", problem_line(*result.problem));
  if (result.problem && result.fixed_point) {
    line("fixed point", fixed_point_line(*result.fixed_point, result.problem->optimal_value));
  }
  if (result.problem) line("no twins", result.problem->no_twins);
  line("runs", runs_line(result.agents));
  line("curves", scored_records_line(result.agents));
  if (const auto& family = result.certificate) {
    line("JSR",
         fmt::format("between {} and {}", format_bound(family->lower, false),
                     std::isfinite(family->upper) ? format_bound(family->upper, true) : "∞"));
    line("verdict", std::string(word_for(family->verdict)));
    line("method", family->method);
    line("note", family->note);
  }
  return text;
}

/// Adds columns about one part of each agent's result, such as its twin.
template <class Part>
struct ColumnGroup {
  std::vector<Column>& columns;
  const Agents& agents;
  std::optional<Part> AgentResult::*part;
  std::string title;

  Column& add(std::string heading, std::string meaning,
              const std::function<std::string(const Part&)>& cell) const {
    Column column{.group = title, .heading = std::move(heading), .meaning = std::move(meaning)};
    for (const AgentResult& agent : agents) {
      column.cells.push_back(agent.*part ? cell(*(agent.*part)) : "");
    }
    return columns.emplace_back(std::move(column));
  }

  bool any(const std::function<bool(const Part&)>& holds = [](const Part&) { return true; }) const {
    return std::any_of(agents.begin(), agents.end(), [&](const AgentResult& agent) {
      return agent.*part && holds(*(agent.*part));
    });
  }
};

constexpr const char* policy_meaning = "the greedy policy's value from the start states";

void add_verdicts(const ColumnGroup<Certificate>& twin) {
  Column& column =
      twin.add("certified",
               twin.any([](const Certificate& c) { return c.verdict != Verdict::stable; })
                   ? "stable: the twin converges from every start; unstable: some "
                     "sequence of policies would make it diverge; undecided: neither was shown"
                   : "stable: the twin converges from every start",
               [](const Certificate& c) { return std::string(word_for(c.verdict)); });
  column.numeric = false;
  column.droppable = true;
}

void add_twins(const ColumnGroup<Reference>& twin, bool in_full) {
  using R = const Reference&;
  const auto rate = [](R r) { return std::isnan(r.rate) ? "" : fmt::format("{:.6f}", r.rate); };
  twin.add("status", "", [](R r) { return std::string(word_for(r.status)); }).numeric = false;
  if (in_full) twin.add("boundaries", "", [](R r) { return format_count(r.boundaries); });
  twin.add("error", "the twin's ‖θ̄ − θ*‖ at the end", [](R r) { return format_number(r.error); });
  if (!in_full) return;
  twin.add("residual", "in units of Q", [](R r) { return format_number(r.residual); });
  twin.add("rate", "the measured factor on the error at each boundary", rate).droppable = true;
  twin.add("policy", policy_meaning, [](R r) { return format_number(r.policy_value); }).droppable =
      true;
}

std::string rms_interval(const Sampled& s) {
  if (std::isnan(s.mse_low) || std::isnan(s.mse_high)) return "";
  return format_number(std::sqrt(std::max(0.0, s.mse_low))) + " to " +
         format_number(std::sqrt(s.mse_high));
}

void add_sampled(const ColumnGroup<Sampled>& runs, bool in_full) {
  using S = const Sampled&;
  runs.add("rms error", "√mse: the root mean square of ‖θ̄ − θ*‖ over the seeds",
           [](S s) { return (s.interval_note ? "*" : "") + format_number(std::sqrt(s.mse)); });
  if (in_full) runs.add("95% interval", "", rms_interval).droppable = true;
  runs.add("floor", "the rms error that noise alone is predicted to leave",
           [](S s) { return format_number(std::sqrt(s.predicted_mse)); });
  runs.add("off twin", "the distance from the seeds' mean θ̄ to the twin's",
           [](S s) { return format_number(std::sqrt(s.split.bias.value)); });
  if (!runs.any([](S s) { return !std::isnan(s.mse); })) {
    runs.add("Q error", "the root mean square of Q − Q* over the pairs",
             [](S s) { return format_number(s.q_error.value); });
  }
  runs.add("policy", policy_meaning, [](S s) { return format_number(s.policy_value.value); })
      .droppable = true;
  runs.add("steps", "the length of the greedy policy's episodes",
           [](S s) { return format_number(s.policy_steps.value); });
  if (in_full) {
    runs.add("return", "of the last episodes of training, exploration included",
             [](S s) { return format_number(s.episode_return.value); });
  }
  if (runs.any([](S s) { return s.diverged > 0; })) {
    runs.add("diverged", "seeds that the other figures leave out",
             [](S s) { return format_count(s.diverged); });
  }
}

/// Explains why there is no `floor` column, if no agent has a predicted floor.
std::string missing_floor_note(const Agents& agents) {
  const auto lacks = [](const AgentResult& agent) {
    return agent.reference && agent.sampled && std::isnan(agent.sampled->predicted_mse);
  };
  if (agents.empty() || !std::all_of(agents.begin(), agents.end(), lacks)) return "";
  const std::string& note = agents.front().sampled->prediction_note;
  return note.empty()
             ? ""
             : wrapped("  ", "No floor is predicted for " + agents.front().name + ": " + note);
}

std::string interval_notes(const Agents& agents) {
  std::string text;
  for (const AgentResult& agent : agents) {
    if (!agent.sampled || !agent.sampled->interval_note) continue;
    text += wrapped("  * ", fmt::format("{}: the interval is not to be trusted, since {}",
                                        agent.name, *agent.sampled->interval_note));
  }
  return text;
}

std::string runs_table(const Agents& agents) {
  std::vector<Column> columns{{"", "agent", false}};
  for (const AgentResult& agent : agents) columns[0].cells.push_back(agent.name);
  const ColumnGroup<Reference> twins{columns, agents, &AgentResult::reference, "twin"};
  const ColumnGroup<Sampled> runs{columns, agents, &AgentResult::sampled, "sampled"};
  add_verdicts({columns, agents, &AgentResult::certificate, "twin"});
  add_twins(twins, !runs.any());
  add_sampled(runs, !twins.any());
  return format_table(std::move(columns)) + missing_floor_note(agents) + interval_notes(agents);
}

std::string certificates_table(const Agents& agents) {
  std::vector<Column> columns{
      {"", "agent", false},
      {"JSR", "lower"},
      {"JSR", "upper", true, "below 1, the twin converges from every start"},
      {"", "verdict", false},
      {"", "local rate", true, "the spectral radius under the greedy policy of θ*"}};
  std::string notes;
  const auto row = [&](const std::string& name, const std::optional<Certificate>& found) {
    if (!found) return;
    const std::string cells[] = {
        name, format_bound(found->lower, false), format_bound(found->upper, true),
        std::string(word_for(found->verdict)), format_bound(found->local_rate, false)};
    for (std::size_t c = 0; c < columns.size(); ++c) columns[c].cells.push_back(cells[c]);
    const std::string both = found->method.empty() || found->note.empty() ? "" : ". ";
    notes += wrapped("  ", name + ": " + found->method + both + found->note);
  };
  for (const AgentResult& agent : agents) {
    row(agent.name, agent.certificate);
    row(agent.name + ", pathwise", agent.pathwise);
  }
  return notes.empty() ? "" : format_table(std::move(columns)) + "\nMethods\n" + notes;
}

std::string findings_of(const Result& result) {
  std::vector<std::string> findings = result.findings;
  if (result.advice) {
    for (const std::string& finding : result.advice->findings) {
      if (std::count(findings.begin(), findings.end(), finding) == 0) findings.push_back(finding);
    }
  }
  std::string text = findings.empty() ? "" : "Findings\n";
  for (const std::string& finding : findings) text += wrapped("  • ", finding);
  return text;
}

}  // namespace

std::string Result::table() const {
  std::vector<std::string> parts{
      heading(*this), command == "certify" ? certificates_table(agents) : runs_table(agents),
      findings_of(*this)};
  std::erase(parts, "");
  return joined(parts, "\n");
}

}  // namespace qtarget
