#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "io/csv_writer.hpp"
#include "io/scalars.hpp"
#include "qtarget/error.hpp"
#include "results/fields.hpp"
#include "results/formats.hpp"

namespace qtarget {
namespace {

/// Takes the text up to the next `end` off the front, and that character too.
std::string_view take_until(std::string_view& text, char end) {
  std::string_view taken = text.substr(0, text.find(end));
  text.remove_prefix(std::min(text.size(), taken.size() + 1));
  if (taken.ends_with('\r')) taken.remove_suffix(1);
  return taken;
}

/// Takes these two cells off the front, if they are there. Comparing a name as it is written gives
/// it back exactly, where a forgiving reader would take "1.0" and " 1" for the same.
bool take_labels(std::string_view& text, std::string_view agent, std::string_view type) {
  const std::string cells = detail::CsvWriter().text(agent).text(type).finish() + ",";
  if (!text.starts_with(cells)) return false;
  text.remove_prefix(cells.size());
  return true;
}

}  // namespace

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
  const std::string_view whole = text;
  const auto refusal = [&](std::string_view rest) {
    return InputError(fmt::format("{}:{}: is damaged, or does not belong to this summary", name,
                                  1 + std::count(whole.data(), rest.data(), '\n')));
  };
  if (!take_labels(text, "agent", "type")) throw refusal(text);

  Record record;
  std::map<std::string_view, double*> fields;
  each_field(record, [&](const char* field, double& value) { fields[field] = &value; });
  std::vector<double*> columns;  // Null for a column that a later version added.
  for (auto header = take_until(text, '\n'); !header.empty();) {
    columns.push_back(fields[take_until(header, ',')]);
  }

  for (AgentResult& agent : agents) {
    while (take_labels(text, agent.name, agent.type)) {
      auto row = take_until(text, '\n');
      if (std::count(row.begin(), row.end(), ',') + 1 != std::ssize(columns)) throw refusal(row);
      for (double* column : columns) {
        const auto cell = take_until(row, ',');
        const auto value = cell.empty() ? unknown : parse_real(cell);
        if (!value) throw refusal(cell);
        if (column != nullptr) *column = *value;
      }
      agent.curve.push_back(record);
    }
  }
  if (!text.empty()) throw refusal(text);
}

}  // namespace qtarget
