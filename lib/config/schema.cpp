// Writes the JSON Schema (draft 7) of a config, with which editors complete and check its keys.
#include <cmath>
#include <nlohmann/json.hpp>

#include "config/description.hpp"
#include "config/resolved.hpp"
#include "qtarget/config.hpp"

namespace qtarget {
namespace {

using namespace detail;
using Json = nlohmann::ordered_json;

Json of_type(const char* type) { return {{"type", type}}; }
Json list_of(Json items) { return {{"type", "array"}, {"items", std::move(items)}}; }
Json any_of(std::vector<Json> forms) {
  return forms.size() == 1 ? forms[0] : Json{{"anyOf", forms}};
}

Json number(const char* type, const Range& range) {
  Json schema = of_type(type);
  if (std::isfinite(range.low)) schema[range.open_low ? "exclusiveMinimum" : "minimum"] = range.low;
  if (std::isfinite(range.high)) {
    schema[range.open_high ? "exclusiveMaximum" : "maximum"] = range.high;
  }
  // Text that looks like a number is allowed too, since 1e6 is text to a YAML 1.1 parser and 10_000
  // is text to a YAML 1.2 one.
  return any_of(
      {schema, {{"type", "string"}, {"pattern", "^[-+]?[0-9.][0-9_.]*([eE][-+]?[0-9]+)?$"}}});
}

/// A YAML 1.2 parser, as editors have, takes yes, no, on and off for text.
Json boolean() {
  constexpr const char* words = "^([Yy][Ee][Ss]|[Nn][Oo]|[Oo][Nn]|[Oo][Ff][Ff])$";
  return any_of({of_type("boolean"), {{"type", "string"}, {"pattern", words}}});
}

Json default_of(const Node& node, ValueKind kind) {
  if (node.kind == Node::Kind::scalar) {
    const bool text = node.quoted || kind == ValueKind::text || kind == ValueKind::texts;
    return text ? Json(node.text) : Json::parse(node.text);
  }
  Json list = Json::array();
  for (const Node& item : node.items) list.push_back(default_of(item, kind));
  return list;
}

/// What may stand in place of a number: nothing, a list that makes a grid, or also a range.
enum class Sweeps { none, lists, lists_and_ranges };

Json key_schema(const KeyDescription& key, Sweeps sweeps) {
  std::vector<Json> forms;
  if (key.kind == ValueKind::real || key.kind == ValueKind::reals)
    forms.push_back(number("number", key.range));
  if (key.kind == ValueKind::count) forms.push_back(number("integer", key.range));
  if (key.kind == ValueKind::flag) forms.push_back(boolean());
  if (key.kind == ValueKind::map) forms.push_back(of_type("object"));
  if (key.kind == ValueKind::reals) forms.push_back(list_of(forms[0]));
  if (key.kind == ValueKind::texts) forms = {of_type("string"), list_of(of_type("string"))};
  if (key.kind == ValueKind::text && key.words.empty()) forms.push_back(of_type("string"));
  if (!key.words.empty()) forms.push_back({{"enum", key.words}});
  if (key.kind == ValueKind::table || key.or_table)
    forms.push_back({{"$ref", "#/definitions/table"}});
  if (sweeps != Sweeps::none && (key.kind == ValueKind::real || key.kind == ValueKind::count)) {
    const Json single = any_of(forms);
    if (sweeps == Sweeps::lists_and_ranges) {
      forms.push_back({{"type", "object"},
                       {"properties", {{"from", forms[0]}, {"to", forms[0]}}},
                       {"required", Json::array({"from", "to"})},
                       {"additionalProperties", false}});
    }
    forms.push_back(list_of(single));
    forms.back()["minItems"] = 1;
  }
  Json schema = any_of(forms);
  schema["description"] =
      key.meaning + (key.automatic.empty() ? "" : "; default: " + key.automatic);
  if (key.default_value) schema["default"] = default_of(*key.default_value, key.kind);
  return schema;
}

Json map_schema(const std::vector<KeyDescription>& keys, Sweeps sweeps = Sweeps::none) {
  Json schema{{"properties", Json::object()}, {"additionalProperties", false}};
  for (const KeyDescription& key : keys) {
    schema["properties"][key.name] = key_schema(key, sweeps);
    if (key.required) schema["required"].push_back(key.name);
  }
  return schema;
}

/// The schema of a section whose keys depend on its `type`. That key is required unless there is a
/// fallback.
Json choice_schema(const std::vector<TypeDescription>& types, Sweeps sweeps,
                   std::string_view fallback = {}) {
  Json names = Json::array(), cases = Json::array();
  for (const TypeDescription& type : types) {
    names.push_back({{"const", type.name}, {"description", type.about}});
    Json condition{{"properties", {{"type", {{"const", type.name}}}}}};
    if (type.name != fallback) condition["required"].push_back("type");
    Json keys = map_schema(type.keys, sweeps);
    keys["properties"]["type"] = true;
    cases.push_back({{"if", condition}, {"then", keys}});
  }
  const Json name{{"anyOf", names}};
  Json map{{"type", "object"}, {"properties", {{"type", name}}}, {"allOf", cases}};
  if (fallback.empty()) map["required"].push_back("type");
  return {{"if", of_type("string")}, {"then", name}, {"else", map}};
}

}  // namespace

std::string config_schema(const Registry& registry) {
  ConfigDescription all(registry);
  for (TypeDescription& agent : all.agents) {
    agent.keys.insert(agent.keys.end(), all.every_agent.begin(), all.every_agent.end());
  }
  Json schema{{"$schema", "http://json-schema.org/draft-07/schema#"},
              {"title", "qtarget config"},
              {"type", "object"}};
  schema.update(map_schema(all.top, Sweeps::lists));
  Json& keys = schema["properties"];
  keys["format"] = {{"const", config_format}, {"description", "the version of the config format"}};
  // A list under `problems` is no grid. Each of its items sets some keys of one problem.
  keys["problems"]["anyOf"].back()["items"] = {
      {"type", "object"},
      {"propertyNames",
       {{"pattern", R"(^(gamma|(environment|features|agents\.[0-9]+)\.[^.]+)$)"}}}};
  keys["matrices"] = list_of(list_of(list_of(number("number", {}))));
  keys["matrices"]["description"] =
      "square matrices for `certify --matrices`, each a list of rows, in a file of their own";
  schema["dependencies"]["matrices"]["maxProperties"] = 1;
  keys["environment"] = choice_schema(all.environments, Sweeps::lists);
  keys["features"] = choice_schema(all.features, Sweeps::lists);
  keys["sampling"] = choice_schema(all.sampling, Sweeps::none, Iid::type);
  const Json agent{{"$ref", "#/definitions/agent"}};
  keys["agents"] = {{"if", of_type("array")}, {"then", list_of(agent)}, {"else", agent}};
  keys["run"] = map_schema(all.run);
  keys["run"]["type"] = Json::array({"object", "null"});
  schema["definitions"]["agent"] = choice_schema(all.agents, Sweeps::lists_and_ranges);
  schema["definitions"]["table"] = any_of({of_type("string"), list_of(of_type("array"))});
  return schema.dump(2) + "\n";
}

}  // namespace qtarget
