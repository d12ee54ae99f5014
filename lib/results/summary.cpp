// Writes and reads summary.json, and the JSON of the other commands. The keys come from fields.hpp.
#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/suggest.hpp"
#include "qtarget/error.hpp"
#include "results/derived.hpp"
#include "results/fields.hpp"
#include "results/formats.hpp"
#include "results/further_tables.hpp"
#include "results/notes.hpp"
#include "statistics/moments.hpp"
#include "statistics/seed_statistics.hpp"

namespace qtarget::detail {
namespace {

using Json = nlohmann::ordered_json;

template <class T, template <class...> class Template>
constexpr bool is_a = false;
template <class... Arguments, template <class...> class Template>
constexpr bool is_a<Template<Arguments...>, Template> = true;

template <class T>
concept Plain = std::is_arithmetic_v<T> || std::same_as<T, std::string>;

/// An empty JSON object with room for the fields of any struct. An ordered object copies all its
/// values when it grows, and those can be millions of weights.
Json reserved_object() {
  constexpr std::size_t most_fields = 32;
  Json map = Json::object();
  map.get_ref<Json::object_t&>().reserve(most_fields);
  return map;
}

/// A number that is not finite becomes null when it is dumped.
template <class T>
Json encoded(const T& value) {
  if constexpr (Plain<T> || std::same_as<T, std::filesystem::path>) {
    return value;
  } else if constexpr (std::is_enum_v<T>) {
    return word_for(value);
  } else if constexpr (is_a<T, std::optional>) {
    return value ? encoded(*value) : Json();
  } else if constexpr (std::same_as<T, std::vector<double>>) {
    return value.empty() ? Json() : Json(value);  // Weights that are not known.
  } else if constexpr (std::same_as<T, ParameterValues>) {
    Json map = Json::object();
    for (const auto& setting : value) {
      map[setting.first] = std::visit([](const auto& x) { return Json(x); }, setting.second);
    }
    return map;
  } else if constexpr (is_a<T, std::vector>) {
    Json list = Json::array();
    for (const auto& item : value) list.push_back(encoded(item));
    return list;
  } else {
    Json map = reserved_object();
    if constexpr (std::same_as<T, Result>) map["format"] = result_format;
    each_field(value, [&](const char* name, const auto& field) { map[name] = encoded(field); });
    return map;
  }
}

/// Reads a value. An absent field keeps its initial value and an unknown key is ignored, so that
/// the files of earlier and later releases open. A null number becomes NaN.
template <class T>
void decode(const Json& json, T& value) {
  if (json.is_null()) {
    if constexpr (std::same_as<T, double>) value = unknown;
  } else if constexpr (Plain<T>) {
    json.get_to(value);
  } else if constexpr (std::is_enum_v<T>) {
    const auto words = words_of(value);
    const auto& word = json.get_ref<const std::string&>();
    const auto found = std::find(words.begin(), words.end(), word);
    if (found == words.end()) throw InputError(unknown_name("word", word, {}));
    value = static_cast<T>(found - words.begin());
  } else if constexpr (is_a<T, std::optional>) {
    decode(json, value.emplace());
  } else if constexpr (std::same_as<T, ParameterValues>) {
    for (const auto& [key, item] : json.get_ref<const Json::object_t&>()) {
      auto& setting = value.emplace_back(key, unknown).second;
      if (item.is_number_float()) setting = item.template get<double>();
      if (item.is_number_integer()) setting = item.template get<Count>();
      if (item.is_string()) setting = item.template get<std::string>();
    }
  } else if constexpr (is_a<T, std::vector>) {
    for (const Json& item : json.get_ref<const Json::array_t&>())
      decode(item, value.emplace_back());
  } else {
    const auto& map = json.get_ref<const Json::object_t&>();
    each_field(value, [&](const char* name, auto& field) {
      if (const auto found = map.find(name); found != map.end()) decode(found->second, field);
    });
  }
}

/// Indents as `dump` does, but keeps on one line a list of numbers, and each of many problems.
void print(const Json& json, const std::string& indent, std::string& text) {
  if (!json.is_structured() || json.empty() || (!indent.empty() && json.contains("format")) ||
      (json.is_array() && (json[0].is_number() || json[0].is_null()))) {
    text += json.dump(-1, ' ', false, Json::error_handler_t::replace);
    return;
  }
  const std::string inner = indent + "  ";
  text += json.is_array() ? '[' : '{';
  for (auto item = json.begin(); item != json.end(); ++item) {
    text += (item == json.begin() ? "\n" : ",\n") + inner;
    if (json.is_object()) {
      print(item.key(), inner, text);
      text += ": ";
    }
    print(*item, inner, text);
  }
  text += "\n" + indent + (json.is_array() ? ']' : '}');
}

/// The JSON text of `value`: the key "format", then the keys of `head`, and then its fields.
template <class T>
std::string document(const T& value, const Json& head = Json::object()) {
  Json json = reserved_object();
  json["format"] = result_format;
  json.update(head);
  each_field(value, [&](const char* name, const auto& field) { json[name] = encoded(field); });
  std::string text;
  print(json, "", text);
  text += '\n';
  return text;
}

Json tables_json(const Result& result) {
  Json tables = Json::array();
  for (std::vector<Column>& columns : further_tables(result)) {
    remove_empty(columns);
    if (columns.size() < 2) continue;
    Json& table = tables.emplace_back();
    for (const Column& c : columns) {
      table.push_back({{"group", c.group},
                       {"heading", c.heading},
                       {"numeric", c.numeric},
                       {"meaning", c.meaning},
                       {"cells", c.cells}});
    }
  }
  return tables;
}

}  // namespace

std::string summary_json(const Evaluation& evaluation) {
  return document(evaluation, {{"command", "evaluate"}});
}

std::string summary_json(const CheckReport& report) {
  return document(report, {{"command", "check"}, {"passed", report.passed()}});
}

std::string summary_json(const Exported& exported) {
  return document(exported, {{"command", "export"}});
}

std::string derived_json(const Result& result) {
  Json agents = Json::array(), notes = Json::array();
  for (const AgentResult& agent : result.agents) {
    Json entry = Json::object();
    if (agent.certificate) {
      entry["stability"] = label_of(stability_of(*agent.certificate));
      entry["stabilityMeaning"] = meaning_of(stability_of(*agent.certificate), result);
    }
    entry["localPerDigit"] = local_samples_per_digit(agent);
    if (agent.reference) entry["twinPerDigit"] = samples_per_digit(agent, agent.reference->rate);
    if (agent.sampled) entry["seedsPerDigit"] = samples_per_digit(agent, agent.sampled->rate);
    agents.push_back(std::move(entry));
  }
  for (const auto& [mark, text] : table_notes(result.agents)) {
    notes.push_back(mark.empty() ? text : mark + " " + text);
  }
  Json json = Json::object();
  json["weighted"] = leads_with_weighted_error(result);
  json["common"] = shows_common_errors(result);
  json["exactQ"] = exact_q_name(result);
  json["agents"] = std::move(agents);
  json["notes"] = std::move(notes);
  json["problems"] = problems_line(result);
  json["tuning"] = tuning_line(result);
  for (Count freedom = 0; freedom < seed_groups; ++freedom)
    json["studentT"].push_back(student_t(freedom));
  json["tables"] = tables_json(result);
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Result parse_summary(const std::string& text, const std::string& name) {
  try {
    const Json json = Json::parse(text);
    const auto format = json.at("format").get<Count>();
    if (format != result_format) {
      throw InputError(
          fmt::format("has format {}, and this qtarget reads format {}", format, result_format));
    }
    Result result;
    decode(json, result);
    return result;
  } catch (const Json::exception& error) {
    throw InputError(fmt::format("{}: is damaged, or no qtarget summary: {}", name, error.what()));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", name, error.what()));
  }
}

}  // namespace qtarget::detail

std::string qtarget::Result::summary_json() const { return detail::document(*this); }
