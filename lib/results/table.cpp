// The terminal output of the commands that run agents: a heading, tables with a row for each
// agent, and the findings. layout.hpp does the alignment.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <set>

#include "core/suggest.hpp"
#include "qtarget/result.hpp"
#include "results/derived.hpp"
#include "results/fields.hpp"
#include "results/further_tables.hpp"
#include "results/layout.hpp"
#include "results/notes.hpp"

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
  text += "; " + problem.sampling + " sampling";
  if (problem.target_policy.empty()) return text;
  return text +
         (problem.target_policy == "table" ? "; a target policy" : "; the uniform target policy");
}

std::string fixed_point_line(const FixedPoint& point, const ProblemSummary& problem) {
  std::string text(word_for(point.status));
  std::replace(text.begin(), text.end(), '_', ' ');
  if (!std::isnan(point.residual)) text += ", residual " + format_number(point.residual);
  if (!std::isnan(point.policy_value))
    text += "; its policy is worth " + format_number(point.policy_value);
  if (!std::isnan(problem.optimal_value)) {
    text +=
        (problem.target_policy.empty() ? "; the optimum is " : "; the target policy is worth ") +
        format_number(problem.optimal_value);
  }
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
    line("fixed point", fixed_point_line(*result.fixed_point, *result.problem));
  }
  if (result.problem) line("no twins", result.problem->no_twins);
  if (leads_with_weighted_error(result)) {
    line("errors",
         fmt::format("G has the condition number {:.2g}, so the weighted error comes first",
                     result.problem->condition_number));
  }
  line("problems", problems_line(result));
  line("runs", runs_line(result.problems.empty() ? result.agents : result.problems.front().agents));
  line("tuning", tuning_line(result));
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

using Columns = std::vector<Column>;

/// A table that so far has only the agents' names.
Columns agent_names(const Agents& agents) {
  Columns columns{{"", "agent", false}};
  for (const AgentResult& agent : agents) columns[0].cells.push_back(agent.name);
  return columns;
}

/// Adds columns about one part of each agent's result, such as its twin.
template <class Part>
struct ColumnGroup {
  Columns& columns;
  const Agents& agents;
  std::optional<Part> AgentResult::*part;
  std::string title;

  /// `cell` is called for the agents that have the part.
  Column& add_by_agent(std::string heading, std::string meaning,
                       const std::function<std::string(const AgentResult&)>& cell) const {
    Column column{.group = title, .heading = std::move(heading), .meaning = std::move(meaning)};
    for (const AgentResult& agent : agents) column.cells.push_back(agent.*part ? cell(agent) : "");
    return columns.emplace_back(std::move(column));
  }

  Column& add(std::string heading, std::string meaning,
              const std::function<std::string(const Part&)>& cell) const {
    return add_by_agent(std::move(heading), std::move(meaning),
                        [&](const AgentResult& agent) { return cell(*(agent.*part)); });
  }

  bool any(const std::function<bool(const Part&)>& holds = [](const Part&) { return true; }) const {
    return std::any_of(agents.begin(), agents.end(), [&](const AgentResult& agent) {
      return agent.*part && holds(*(agent.*part));
    });
  }
};

constexpr const char* policy_meaning = "the greedy policy's value from the start states";
constexpr const char* weighted_meaning =
    "√((θ̄ − θ*)ᵀG(θ̄ − θ*)): the error in units of Q, with each pair weighted by how often it is "
    "sampled; over seeds, its root mean square";
constexpr const char* rms_meaning = "√mse: the root mean square of ‖θ̄ − θ*‖ over the seeds";
constexpr const char* off_twin_meaning = "the distance from the seeds' mean θ̄ to the twin's";
constexpr const char* per_digit_meaning =
    "the samples in which the twin's error falls tenfold near θ*";

/// The figure after the mark of its note, if there is a figure and it has a note.
std::string marked(const char* mark, bool has_note, double value) {
  return (has_note && !std::isnan(value) ? mark : "") + format_number(value);
}

/// Explains the words that the column of stability holds, each on a line.
std::string stability_meanings(const Result& result) {
  std::set<Stability> shown;
  for (const AgentResult& agent : result.agents) {
    if (agent.certificate) shown.insert(stability_of(*agent.certificate));
  }
  std::string text;
  for (const Stability each : shown)
    text += fmt::format("{}: {}\n", label_of(each), meaning_of(each, result));
  return text;
}

void add_stability(const ColumnGroup<Certificate>& twin, const Result& result) {
  twin.add("stability", stability_meanings(result),
           [](const Certificate& c) { return std::string(label_of(stability_of(c))); })
      .numeric = false;
  twin.add_by_agent("per digit", per_digit_meaning, [](const AgentResult& agent) {
    return format_samples(local_samples_per_digit(agent));
  });
}

void add_twins(const ColumnGroup<Reference>& twin, bool in_full, bool weighted) {
  using R = const Reference&;
  twin.add("status", "", [](R r) { return std::string(word_for(r.status)); }).numeric = false;
  if (in_full) twin.add("boundaries", "", [](R r) { return format_count(r.boundaries); });
  if (weighted) {
    twin.add("weighted", weighted_meaning, [](R r) { return format_number(r.weighted_error); });
  }
  twin.add("error", "the twin's ‖θ̄ − θ*‖ at the end", [](R r) { return format_number(r.error); });
  if (!in_full) return;
  twin.add("residual", "in units of Q", [](R r) { return format_number(r.residual); });
  const auto speed = [](const AgentResult& agent) {
    return format_samples(samples_per_digit(agent, agent.reference->rate));
  };
  twin.add_by_agent("measured", "the samples for a tenfold fall of the error, at this run's rate",
                    speed)
      .droppable = true;
  twin.add("policy", policy_meaning, [](R r) { return format_number(r.policy_value); }).droppable =
      true;
}

/// The error that the outputs lead with, as the model predicts it.
std::string predicted_error(const AgentResult& agent, bool weighted) {
  if (!agent.prediction) return "";
  return marked(prediction_mark, has_doubtful_prediction(agent),
                weighted ? agent.prediction->weighted_error : std::sqrt(agent.prediction->mse));
}

/// The leading error with its interval and its prediction, and then the other figures on the error.
void add_sampled_errors(const ColumnGroup<Sampled>& runs, bool weighted, bool greedy) {
  using S = const Sampled&;
  const auto rms = [](S s) {
    return marked(interval_mark, s.interval_note.has_value(), std::sqrt(s.mse));
  };
  if (weighted) {
    runs.add("weighted", weighted_meaning, [](S s) {
      return marked(interval_mark, s.interval_note.has_value(), s.weighted_error.value);
    });
  } else {
    runs.add("rms error", rms_meaning, rms);
  }
  const auto interval = [&](S s) {
    return weighted ? format_interval(s.weighted_error.low, s.weighted_error.high)
                    : format_interval(std::sqrt(std::max(s.mse_low, 0.0)), std::sqrt(s.mse_high));
  };
  runs.add("95% interval", "", interval).droppable = true;
  runs.add_by_agent("predicted",
                    fmt::format("the {} error at the end of the run, from the model alone",
                                weighted ? "weighted" : "rms"),
                    [&](const AgentResult& agent) { return predicted_error(agent, weighted); });
  if (weighted) runs.add("rms error", rms_meaning, rms);
  runs.add("floor",
           fmt::format("the rms error that noise would settle at{}",
                       greedy ? ", if any greedy policy stayed that of θ*" : ""),
           [](S s) { return format_number(std::sqrt(s.predicted_mse)); });
  runs.add("off twin", off_twin_meaning,
           [](S s) { return format_number(std::sqrt(s.split.bias.value)); });
}

double figure_of(double figure) { return figure; }
double figure_of(const Estimate& figure) { return figure.value; }

template <class Part>
void add_common_errors(const ColumnGroup<Part>& group, std::string_view exact_q) {
  group.add("Bellman", "the root of the mean squared projected Bellman error",
            [](const Part& part) { return format_number(figure_of(part.bellman_error)); });
  group.add(
      "value",
      fmt::format(
          "the root mean square of Q − {}, with each pair weighted by how often it is sampled",
          exact_q),
      [](const Part& part) { return format_number(figure_of(part.value_error)); });
}

void add_sampled_scores(const ColumnGroup<Sampled>& runs, bool in_full, const Result& result) {
  using S = const Sampled&;
  const bool ranks = result.ranking && result.ranking->measure == "q_error";
  if (ranks || !runs.any([](S s) { return !std::isnan(s.mse); })) {
    runs.add("Q error",
             fmt::format("the root mean square of Q − {} over the pairs", exact_q_name(result)),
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

/// What a sampled run would give, for a command that samples nothing.
void add_predictions(const ColumnGroup<Prediction>& runs, bool weighted) {
  using P = const Prediction&;
  if (weighted) {
    runs.add_by_agent("weighted", weighted_meaning,
                      [](const AgentResult& agent) { return predicted_error(agent, true); });
  }
  runs.add_by_agent(
      "rms error",
      "the root mean square of ‖θ̄ − θ*‖ at the end of a sampled run, from the model alone",
      [](const AgentResult& agent) { return predicted_error(agent, false); });
  runs.add("off twin", "the distance from the mean θ̄ of such runs to the twin's",
           [](P p) { return format_number(std::sqrt(p.bias)); });
  runs.add("spread", "the root mean square distance of θ̄ from that mean",
           [](P p) { return format_number(std::sqrt(p.variance)); })
      .droppable = true;
}

/// With seeds, the first table is about the twins and the second about the seeds. Without, the
/// first is about the twins' runs and the second holds what follows from the model.
std::string runs_tables(const Result& result) {
  const Agents& agents = result.agents;
  const bool weighted = leads_with_weighted_error(result);
  Columns first = agent_names(agents), second = first;
  const ColumnGroup<Reference> twins{first, agents, &AgentResult::reference, "twin"};
  const ColumnGroup<Sampled> runs{second, agents, &AgentResult::sampled, "sampled"};
  add_stability({runs.any() ? first : second, agents, &AgentResult::certificate, "twin"}, result);
  add_twins(twins, !runs.any(), weighted);
  if (shows_common_errors(result)) add_common_errors(twins, exact_q_name(result));
  if (runs.any()) {
    add_sampled_errors(runs, weighted, has_max(result));
    if (shows_common_errors(result)) add_common_errors(runs, exact_q_name(result));
    add_sampled_scores(runs, !twins.any(), result);
  } else {
    add_predictions({second, agents, &AgentResult::prediction, "predicted"}, weighted);
  }
  std::string text = format_tables({std::move(first), std::move(second)});
  for (const auto& [mark, note] : table_notes(agents)) {
    text += wrapped(mark.empty() ? "  " : "  " + mark + " ", note);
  }
  return text;
}

/// The method of a certificate and its notes, as sentences.
std::string method_and_notes(const Certificate& certificate) {
  std::string text;
  for (const std::string& part : {certificate.method, certificate.note, certificate.local_note}) {
    if (part.empty() || text.find(part) != std::string::npos) continue;
    text += (text.empty() ? "" : text.ends_with('.') ? " " : ". ") + part;
  }
  return text;
}

std::string certificates_table(const Agents& agents, bool greedy) {
  Columns columns{{"", "agent", false},
                  {"JSR", "lower"},
                  {"JSR", "upper", true, "below 1, the twin converges from every start"},
                  {"JSR", "verdict", false},
                  {"near θ*", "local rate", true,
                   greedy ? "the spectral radius under the greedy policy of θ*"
                          : "the spectral radius of the twin"},
                  {"near θ*", "verdict", false},
                  {"near θ*", "per digit", true, per_digit_meaning, {}, true}};
  std::string notes;
  const auto row = [&](const std::string& name, const std::optional<Certificate>& found,
                       double per_digit) {
    if (!found) return;
    // A twin that converges from every start does so from near θ* too.
    const Verdict local = found->verdict == Verdict::stable ? found->verdict : found->local_verdict;
    const bool analysed =
        !std::isnan(found->local_rate) || found->local_verdict != Verdict::undecided;
    const std::string cells[] = {name,
                                 format_bound(found->lower, false),
                                 format_bound(found->upper, true),
                                 std::string(word_for(found->verdict)),
                                 format_bound(found->local_rate, false),
                                 std::string(analysed ? word_for(local) : ""),
                                 format_samples(per_digit)};
    for (std::size_t c = 0; c < columns.size(); ++c) columns[c].cells.push_back(cells[c]);
    notes += wrapped("  ", name + ": " + method_and_notes(*found));
  };
  for (const AgentResult& agent : agents) {
    row(agent.name, agent.certificate, local_samples_per_digit(agent));
    row(agent.name + ", pathwise", agent.pathwise, unknown);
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
      heading(*this),
      command == "certify" ? certificates_table(agents, has_max(*this)) : runs_tables(*this),
      format_tables(further_tables(*this)), findings_of(*this)};
  std::erase(parts, "");
  return joined(parts, "\n");
}

}  // namespace qtarget
