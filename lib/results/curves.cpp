// Writes and reads curves.csv and episodes.csv. columns.hpp gives the columns of each.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "io/csv_splitter.hpp"
#include "io/csv_writer.hpp"
#include "io/scalars.hpp"
#include "qtarget/error.hpp"
#include "results/columns.hpp"
#include "results/formats.hpp"

namespace qtarget {
namespace {

using namespace detail;

using Labels = std::vector<std::string>;

/// The headings of the columns that say whose curve a row belongs to.
Labels label_headings(const Result& result) {
  return result.problems.empty() ? Labels{"agent", "type"} : Labels{"problem", "agent", "type"};
}

/// Each curve of a result, const or not, with its labels, in the order of the file.
template <class Rows>
auto labelled_curves(auto& result, Rows AgentResult::*rows) {
  std::vector<std::pair<Labels, decltype(&(result.agents.front().*rows))>> curves;
  for (auto& agent : result.agents)
    curves.emplace_back(Labels{agent.name, agent.type}, &(agent.*rows));
  for (std::size_t k = 0; k < result.problems.size(); ++k) {
    for (auto& agent : result.problems[k].agents)
      curves.emplace_back(Labels{std::to_string(k), agent.name, agent.type}, &(agent.*rows));
  }
  return curves;
}

template <class Row>
std::string rows_csv(const Result& result, std::vector<Row> AgentResult::*rows) {
  const auto curves = labelled_curves(result, rows);
  NumberedColumns counts;
  for (const auto& [labels, curve] : curves) counts.include(*curve);
  CsvWriter csv;
  for (const std::string& heading : label_headings(result)) csv.text(heading);
  Row blank;
  each_column(blank, counts, [&](const char* name, double) { csv.text(name); });
  csv.end_row();
  for (const auto& [labels, curve] : curves) {
    for (Row row : *curve) {
      for (const std::string& label : labels) csv.text(label);
      each_column(row, counts, [&](const char*, double value) { csv.number(value); });
      csv.end_row();
    }
  }
  return csv.finish();
}

/// Numbered columns that are not known, or that only a larger problem has, are empty cells.
template <class Row>
Row without_unknown_ends(Row row) {
  if constexpr (requires { row.theta; }) {
    for (std::vector<double>* values : {&row.theta, &row.twin_theta, &row.seed_scores}) {
      while (!values->empty() && std::isnan(values->back())) values->pop_back();
    }
  }
  return row;
}

template <class Row>
void parse_rows(std::string_view text, const std::string& name, Result& result,
                std::vector<Row> AgentResult::*rows) {
  // qtarget wrote this file, so none of the dialects that TableReader allows is needed. That reader
  // would also take the agents "1" and "1.0" for the same.
  const std::size_t label_columns = label_headings(result).size();
  CsvSplitter splitter(text, ',');
  std::vector<Cell> cells;
  const auto refusal = [&] {
    return InputError(fmt::format("{}:{}: is damaged, or does not belong to this summary", name,
                                  std::max<std::size_t>(splitter.line(), 1)));
  };
  const auto has_labels = [&](const Labels& labels) {
    return splitter.fault().empty() && cells.size() > label_columns &&
           std::equal(labels.begin(), labels.end(), cells.begin(),
                      [](const auto& label, const Cell& cell) {
                        return without_formula_guard(cell.text) == label;
                      });
  };
  if (!splitter.next(cells) || !has_labels(label_headings(result))) throw refusal();

  Row record;
  std::map<std::string, double*, std::less<>> fields;
  NumberedColumns counts;
  for (const Cell& cell : cells) {
    counts.weights += cell.text.starts_with("theta_");
    counts.seeds += cell.text.starts_with("seed_");
  }
  each_column(record, counts, [&](const char* field, double& value) { fields[field] = &value; });
  std::vector<double*> columns;  // A column that a later version added has a null pointer.
  for (std::size_t i = label_columns; i < cells.size(); ++i) {
    const auto field = fields.find(cells[i].text);
    columns.push_back(field == fields.end() ? nullptr : field->second);
  }

  // The rows are grouped by agent, in the order of the summary.
  const auto curves = labelled_curves(result, rows);
  for (auto curve = curves.begin(); splitter.next(cells);) {
    while (curve != curves.end() && !has_labels(curve->first)) ++curve;
    if (curve == curves.end() || cells.size() != label_columns + columns.size()) throw refusal();
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const Cell& cell = cells[label_columns + i];
      const auto value = cell.empty() ? unknown : parse_real(cell.text);
      if (!value) throw refusal();
      if (columns[i] != nullptr) *columns[i] = *value;
    }
    curve->second->push_back(without_unknown_ends(record));
  }
}

}  // namespace

std::string Result::curves_csv() const { return rows_csv(*this, &AgentResult::curve); }
std::string Result::episodes_csv() const { return rows_csv(*this, &AgentResult::episodes); }

void detail::parse_curves(std::string_view text, const std::string& name, Result& result) {
  parse_rows(text, name, result, &AgentResult::curve);
}

void detail::parse_episodes(std::string_view text, const std::string& name, Result& result) {
  parse_rows(text, name, result, &AgentResult::episodes);
}

}  // namespace qtarget
