#include <fmt/core.h>

#include "config/catalogue.hpp"
#include "core/parameters.hpp"
#include "core/suggest.hpp"
#include "qtarget/config.hpp"
#include "qtarget/error.hpp"
#include "results/layout.hpp"

namespace qtarget {
namespace {

using namespace detail;

/// "whole, in [1, 1e+12] or full". Empty where the meaning says it all.
std::string allowed(const Key& key) {
  const std::string range = describe(key.range);
  std::vector<std::string> forms;
  if (key.form == Form::count) {
    forms.push_back(range.empty() ? "whole" : "whole, " + range);
  } else if (key.form == Form::reals) {
    forms.push_back(range.empty() ? "numbers" : "numbers " + range);
  } else if (!range.empty()) {
    forms.push_back(range);
  }
  forms.insert(forms.end(), key.words.begin(), key.words.end());
  if (key.form == Form::table || key.or_table) forms.emplace_back("rows or a CSV file");
  return joined(forms, " or ");
}

/// The key with its default, as a config would have it.
std::string setting(const Key& key) {
  if (key.required) return key.name + " (required)";
  if (!key.initial) return key.name;
  if (key.initial->kind == Node::Kind::scalar) return key.name + ": " + key.initial->text;
  std::vector<std::string> items;
  for (const Node& item : key.initial->items) items.push_back(item.text);
  return key.name + ": [" + joined(items) + "]";
}

std::string key_lines(const std::vector<Key>& keys) {
  std::string text;
  for (const Key& key : keys) {
    const std::string lead = fmt::format("    {:<23} ", setting(key)), forms = allowed(key);
    text += wrapped(lead, forms.empty() ? key.meaning : key.meaning + " (" + forms + ")");
    if (!key.automatic.empty()) {
      text += wrapped(std::string(lead.size(), ' '), "default: " + key.automatic);
    }
  }
  return text;
}

std::string type_lines(const TypeEntry& type) {
  return wrapped("  " + type.name + ": ", type.about) + key_lines(type.keys);
}

struct Chapter {
  std::string topic;
  std::string title;
  std::vector<TypeEntry> types;
  std::string shared{};  ///< The lines of the keys that belong to no one type.

  std::string text() const {
    std::vector<std::string> parts;
    for (const TypeEntry& type : types) parts.push_back(type_lines(type));
    if (!shared.empty()) parts.push_back(shared);
    return title + "\n\n" + joined(parts, "\n");
  }
};

std::vector<Chapter> chapters_of(const Catalogue& all) {
  return {{"environments", "Environments", all.environments},
          {"features", "Features", all.features},
          {"sampling", "Sampling", all.sampling},
          {"agents", "Agents (a list in place of a number makes a grid)", all.agents,
           "  every agent also takes\n" + key_lines(all.every_agent)},
          {"run",
           "The run",
           {},
           "  at the top of the config\n" + key_lines(all.top) + "\n  under `run`\n" +
               key_lines(all.run)}};
}

}  // namespace

std::string list_types(const Registry& registry, std::string_view topic) {
  std::vector<std::string> parts, topics;
  for (Chapter& chapter : chapters_of(Catalogue(registry))) {
    topics.push_back(chapter.topic);
    for (const TypeEntry& type : chapter.types) topics.push_back(type.name);
    if (!topic.empty() && topic != chapter.topic) {
      std::erase_if(chapter.types, [&](const TypeEntry& type) { return type.name != topic; });
      if (chapter.types.empty()) continue;
    }
    parts.push_back(chapter.text());
  }
  if (parts.empty()) {
    throw InputError(unknown_name("topic", topic, topics) + " (`qtarget list` shows them all)");
  }
  return joined(parts, "\n");
}

}  // namespace qtarget
