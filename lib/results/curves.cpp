// Writes and reads curves.csv. Its columns are the members of Record, as fields.hpp names them.
#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "io/csv_splitter.hpp"
#include "io/csv_writer.hpp"
#include "io/scalars.hpp"
#include "qtarget/error.hpp"
#include "results/fields.hpp"
#include "results/formats.hpp"

namespace qtarget {

std::string Result::curves_csv() const {
  detail::CsvWriter csv;
  csv.text("agent").text("type");
  const Record blank;
  detail::each_field(blank, [&](const char* name, double) { csv.text(name); });
  csv.end_row();
  for (const AgentResult& agent : agents) {
    for (const Record& record : agent.curve) {
      csv.text(agent.name).text(agent.type);
      detail::each_field(record, [&](const char*, double value) { csv.number(value); });
      csv.end_row();
    }
  }
  return csv.finish();
}

void detail::parse_curves(std::string_view text, const std::string& name,
                          std::vector<AgentResult>& agents) {
  // qtarget wrote this file, so none of the dialects that TableReader allows is needed. That reader
  // would also take the agents "1" and "1.0" for the same.
  constexpr std::size_t label_columns = 2;
  CsvSplitter splitter(text, ',');
  std::vector<Cell> cells;
  const auto refusal = [&] {
    return InputError(fmt::format("{}:{}: is damaged, or does not belong to this summary", name,
                                  std::max<std::size_t>(splitter.line(), 1)));
  };
  const auto has_labels = [&](std::string_view agent, std::string_view type) {
    return splitter.fault().empty() && cells.size() > label_columns &&
           without_formula_guard(cells[0].text) == agent &&
           without_formula_guard(cells[1].text) == type;
  };
  if (!splitter.next(cells) || !has_labels("agent", "type")) throw refusal();

  Record record;
  std::map<std::string_view, double*> fields;
  each_field(record, [&](const char* field, double& value) { fields[field] = &value; });
  std::vector<double*> columns;  // A column that a later version added has a null pointer.
  for (std::size_t i = label_columns; i < cells.size(); ++i) {
    const auto field = fields.find(cells[i].text);
    columns.push_back(field == fields.end() ? nullptr : field->second);
  }

  // The rows are grouped by agent, in the order of the summary.
  for (auto agent = agents.begin(); splitter.next(cells);) {
    while (agent != agents.end() && !has_labels(agent->name, agent->type)) ++agent;
    if (agent == agents.end() || cells.size() != label_columns + columns.size()) throw refusal();
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const Cell& cell = cells[label_columns + i];
      const auto value = cell.empty() ? unknown : parse_real(cell.text);
      if (!value) throw refusal();
      if (columns[i] != nullptr) *columns[i] = *value;
    }
    agent->curve.push_back(record);
  }
}

}  // namespace qtarget
