// Formats the text that `qtarget list` prints: every type, with its keys, ranges and defaults.
#include <fmt/format.h>

#include "config/description.hpp"
#include "core/parameters.hpp"
#include "core/suggest.hpp"
#include "qtarget/config.hpp"
#include "qtarget/error.hpp"
#include "results/layout.hpp"

namespace qtarget {
namespace {

using namespace detail;

/// The values that a key takes, such as "whole, in [1, 1e+12] or full". It is empty if there is no
/// constraint to state.
std::string allowed_values(const KeyDescription& key) {
  const std::string range = describe(key.range);
  std::vector<std::string> forms;
  if (key.kind == ValueKind::count) {
    forms.push_back(range.empty() ? "whole" : "whole, " + range);
  } else if (key.kind == ValueKind::reals) {
    forms.push_back(range.empty() ? "numbers" : "numbers " + range);
  } else if (!range.empty()) {
    forms.push_back(range);
  }
  forms.insert(forms.end(), key.words.begin(), key.words.end());
  if (key.kind == ValueKind::table || key.or_table) forms.emplace_back("rows or a CSV file");
  return joined(forms, " or ");
}

/// The key with its default, as a config would have it.
std::string key_with_default(const KeyDescription& key) {
  if (key.required) return key.name + " (required)";
  if (!key.default_value) return key.name;
  if (key.default_value->kind == Node::Kind::scalar)
    return key.name + ": " + key.default_value->text;
  std::vector<std::string> items;
  for (const Node& item : key.default_value->items) items.push_back(item.text);
  return key.name + ": [" + joined(items) + "]";
}

/// What the declaration tells `tune`, or an empty string.
std::string search_note(const KeyDescription& key) {
  std::vector<std::string> parts;
  if (key.step_size) parts.emplace_back("searched if it is left out");
  if (key.scale == SearchScale::linear) parts.emplace_back("a range is searched evenly");
  if (key.scale == SearchScale::log) parts.emplace_back("a range is searched in its logarithm");
  if (key.scale == SearchScale::log_complement)
    parts.push_back("a range is searched in the logarithm of 1 − " + key.name);
  return joined(parts, "; ");
}

std::string key_lines(const std::vector<KeyDescription>& keys) {
  std::string text;
  for (const KeyDescription& key : keys) {
    const std::string lead = fmt::format("    {:<23} ", key_with_default(key)),
                      forms = allowed_values(key);
    text += wrapped(lead, forms.empty() ? key.meaning : key.meaning + " (" + forms + ")");
    if (!key.automatic.empty()) {
      text += wrapped(std::string(lead.size(), ' '), "default: " + key.automatic);
    }
    if (const std::string note = search_note(key); !note.empty())
      text += wrapped(std::string(lead.size(), ' '), "tune: " + note);
  }
  return text;
}

std::string type_lines(const TypeDescription& type) {
  return wrapped("  " + type.name + ": ", type.about) + key_lines(type.keys);
}

struct ListTopic {
  std::string topic;
  std::string title;
  std::vector<TypeDescription> types;
  std::string shared{};  ///< The lines of the keys that belong to no one type.

  std::string text() const {
    std::vector<std::string> parts;
    for (const TypeDescription& type : types) parts.push_back(type_lines(type));
    if (!shared.empty()) parts.push_back(shared);
    return title + "\n\n" + joined(parts, "\n");
  }
};

std::vector<ListTopic> list_topics(const ConfigDescription& all) {
  return {
      {"environments", "Environments (a list in place of a number makes a grid of problems)",
       all.environments},
      {"features", "Features (a list in place of a number makes a grid of problems)", all.features},
      {"sampling", "Sampling", all.sampling},
      {"agents",
       "Agents (a list in place of a number makes a grid; {from: a, to: b} is a range for `tune`)",
       all.agents, "  every agent also takes\n" + key_lines(all.every_agent)},
      {"run",
       "The run",
       {},
       "  at the top of the config\n" + key_lines(all.top) + "\n  under `run`\n" +
           key_lines(all.run)}};
}

}  // namespace

std::string list_types(const Registry& registry, std::string_view topic) {
  std::vector<std::string> parts, topics;
  for (ListTopic& group : list_topics(ConfigDescription(registry))) {
    topics.push_back(group.topic);
    for (const TypeDescription& type : group.types) topics.push_back(type.name);
    if (!topic.empty() && topic != group.topic) {
      std::erase_if(group.types, [&](const TypeDescription& type) { return type.name != topic; });
      if (group.types.empty()) continue;
    }
    parts.push_back(group.text());
  }
  if (parts.empty()) {
    throw InputError(unknown_name("topic", topic, topics) + " (`qtarget list` shows them all)");
  }
  return joined(parts, "\n");
}

}  // namespace qtarget
