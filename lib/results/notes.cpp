#include "results/notes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "results/layout.hpp"

namespace qtarget::detail {
namespace {

/// A sweep can have a different note for each agent, and only this many of one kind are shown.
constexpr std::size_t most_notes_of_a_kind = 4;

bool has_predicted_error(const AgentResult& agent) {
  return agent.prediction && !std::isnan(agent.prediction->mse);
}

struct NoteKind {
  const char* mark;
  const char* sentence;  ///< It has a place for the agents' names, and then one for their note.
  const char* key;       ///< Where summary.json has the note.
  std::string (*note_of)(const AgentResult&);
};

constexpr NoteKind interval_notes{
    interval_mark, "For {}, the interval is not to be trusted, since {}", "interval_note",
    [](const AgentResult& a) { return a.sampled ? a.sampled->interval_note.value_or("") : ""; }};

constexpr NoteKind doubtful_predictions{
    prediction_mark, "For {}, the prediction is in doubt: {}", "prediction.note",
    [](const AgentResult& a) { return has_doubtful_prediction(a) ? a.prediction->note : ""; }};

constexpr NoteKind missing_predictions{
    "", "For {}, no error is predicted: {}", "prediction.note", [](const AgentResult& a) {
      return a.prediction && !has_predicted_error(a) ? a.prediction->note : "";
    }};

/// A missing floor is explained only where nothing else is said about the predicted error.
constexpr NoteKind missing_floors{
    "", "For {}, no floor is predicted: {}", "prediction_note", [](const AgentResult& a) {
      const bool explained =
          has_predicted_error(a) || (a.prediction && !a.prediction->note.empty());
      const bool missing = a.reference && a.sampled && std::isnan(a.sampled->predicted_mse);
      return missing && !explained ? a.sampled->prediction_note : "";
    }};

void add_notes(const NoteKind& kind, const std::vector<AgentResult>& agents,
               std::vector<TableNote>& notes) {
  std::vector<std::pair<std::string, std::vector<std::string>>> names_by_note;
  std::vector<std::string> left_out;
  for (const AgentResult& agent : agents) {
    const std::string note = kind.note_of(agent);
    if (note.empty()) continue;
    const auto same = std::find_if(names_by_note.begin(), names_by_note.end(),
                                   [&](const auto& group) { return group.first == note; });
    if (same != names_by_note.end()) {
      same->second.push_back(agent.name);
    } else if (names_by_note.size() < most_notes_of_a_kind) {
      names_by_note.emplace_back(note, std::vector{agent.name});
    } else {
      left_out.push_back(agent.name);
    }
  }
  for (const auto& [note, names] : names_by_note) {
    const std::string text =
        fmt::format(fmt::runtime(kind.sentence), named_among(names, agents.size()), note);
    notes.push_back({kind.mark, text.ends_with('.') ? text : text + "."});
  }
  if (left_out.empty()) return;
  notes.push_back(
      {kind.mark, fmt::format("For {}, see `{}` in summary.json.", listed(left_out), kind.key)});
}

}  // namespace

bool has_doubtful_prediction(const AgentResult& agent) {
  return has_predicted_error(agent) && !agent.prediction->note.empty();
}

std::vector<TableNote> table_notes(const std::vector<AgentResult>& agents) {
  std::vector<TableNote> notes;
  for (const NoteKind& kind :
       {interval_notes, doubtful_predictions, missing_predictions, missing_floors}) {
    add_notes(kind, agents, notes);
  }
  return notes;
}

}  // namespace qtarget::detail
