// The notes under a table of agents. Agents with the same note share one sentence.
#pragma once

#include <string>
#include <vector>

#include "qtarget/result.hpp"

namespace qtarget::detail {

/// The marks that tie a figure in the table to its note.
inline constexpr const char* interval_mark = "*";
inline constexpr const char* prediction_mark = "†";

struct TableNote {
  std::string mark;  ///< Empty for a note on a figure that is missing.
  std::string text;
};

/// Why an interval or a prediction is not to be trusted, and why a prediction is missing.
std::vector<TableNote> table_notes(const std::vector<AgentResult>& agents);

/// Whether the agent has a predicted error that comes with a warning.
bool has_doubtful_prediction(const AgentResult& agent);

}  // namespace qtarget::detail
