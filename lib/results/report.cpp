#include "results/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "results/columns.hpp"
#include "results/formats.hpp"
#include "results/report_assets.hpp"

namespace qtarget {
namespace detail {
namespace {

constexpr std::string_view chart_link =
    R"(<script id="linked-library" src="https://cdn.jsdelivr.net/npm/chart.js@3.9.1/dist/chart.min.js"></script>)";

/// As many records as a screen can show.
constexpr std::size_t most_drawn_records = 1000;

/// An object with a list for each column that has any value.
template <class Row>
std::string curve_json(const std::vector<Row>& curve) {
  struct Column {
    std::string cells;
    bool known = false;
  };
  std::map<std::string, Column> columns;
  const NumberedColumns counts = NumberedColumns().include(curve);
  for (Row& row : thinned(curve, most_drawn_records)) {
    each_column(row, counts, [&](const std::string& name, double value) {
      Column& column = columns[name];
      if (!column.cells.empty()) column.cells += ',';
      const int digits = name == "samples" || name == "boundaries" || name == "episode" ? 15 : 6;
      column.cells += std::isfinite(value) ? fmt::format("{:.{}g}", value, digits) : "null";
      column.known = column.known || std::isfinite(value);
    });
  }
  std::string members;
  for (const auto& [name, column] : columns) {
    if (!column.known) continue;
    members += fmt::format("{}\"{}\":[{}]", members.empty() ? "" : ",", name, column.cells);
  }
  return "{" + members + "}";
}

/// Escapes each '<', so that a user's text such as "</script>" cannot end the element that holds
/// the data. JSON has that character only within strings, where the escape means the same.
std::string escaped_for_script(std::string_view json) {
  std::string text;
  for (const char c : json) {
    if (c == '<') {
      text += "\\u003c";
    } else {
      text += c;
    }
  }
  return text;
}

std::string data_json(const Result& result) {
  std::string curves, episodes;
  for (const AgentResult& agent : result.agents) {
    curves += (curves.empty() ? "" : ",\n") + curve_json(agent.curve);
    episodes += (episodes.empty() ? "" : ",\n") + curve_json(agent.episodes);
  }
  // The page draws from `overall`, and would be several times as large with every problem's
  // summary.
  std::optional<Result> shortened;
  if (!result.problems.empty()) {
    for (Result& problem : shortened.emplace(result).problems)
      problem = {.settings = problem.settings};
  }
  const Result& shown = shortened ? *shortened : result;
  return escaped_for_script(
      fmt::format("{{\"summary\":{},\"curves\":[{}],\"episodes\":[{}],\"derived\":{}}}",
                  shown.summary_json(), curves, episodes, derived_json(result)));
}

}  // namespace

std::string report_page(const Result& result, std::string_view chart_source) {
  const std::string library = chart_source.empty()
                                  ? std::string(chart_link)
                                  : fmt::format("<script>{}</script>", chart_source);
  return fmt::format(fmt::runtime(page_markup()), fmt::arg("style", page_style()),
                     fmt::arg("data", data_json(result)), fmt::arg("library", library),
                     fmt::arg("script", page_script()));
}

}  // namespace detail

std::string Result::report_html() const {
  return detail::report_page(*this, detail::chart_library());
}

}  // namespace qtarget
