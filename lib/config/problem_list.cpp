#include "config/problem_list.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "config/types.hpp"
#include "config/values.hpp"
#include "core/parameters.hpp"
#include "io/scalars.hpp"

namespace qtarget::detail {
namespace {

using ParameterValue = ParameterValues::value_type::second_type;
using Problems = std::vector<ParameterValues>;
using Entries = std::span<const std::size_t>;

constexpr std::string_view environment_prefix = "environment.", agents_prefix = "agents.";

Node node_of_value(const ParameterValue& value) {
  return std::visit(Overloaded{[](double x) { return Node::number(x); },  //
                               [](Count x) { return Node::count(x); },
                               [](const std::string& x) { return Node::string(x); }},
                    value);
}

/// Reads and checks the numeric parameter that the last part of `key` names, and returns its value.
ParameterValue store_number(const Node& node, const std::string& key,
                            const Parameters& parameters) {
  const std::string name = key.substr(key.rfind('.') + 1);
  const Binding* binding = numeric_parameter(parameters, name);
  if (binding == nullptr) refuse(node, key, unknown_numeric_parameter(parameters, name));
  read_value(node, key, *binding, {});
  try {
    validate(*binding);
  } catch (const InputError& error) {
    refuse(node, key, error.cause());
  }
  if (holds_real(*binding)) return number_in(*binding).value();
  if (const auto count = parse_count(node.text)) return *count;
  return node.text;
}

/// Sets one key of a problem, and returns its value.
ParameterValue set_key(Experiment& experiment, const std::string& key, const Node& node) {
  if (key == "gamma") return store_number(node, key, top_level_parameters(experiment.run));
  const std::size_t dot = key.rfind('.');
  const std::string section = key.substr(0, dot == std::string::npos ? 0 : dot);
  if (section == "features")
    return store_number(node, key, bound_parameters(experiment.run.features));
  if (section == "environment" && experiment.origin.environment) {
    return store_number(node, key, experiment.origin.environment->parameters());
  }
  const auto number = section.starts_with(agents_prefix)
                          ? parse_count(section.substr(agents_prefix.size()))
                          : std::nullopt;
  if (!number || *number < 0 || *number >= std::ssize(experiment.agents)) {
    refuse(node, "problems",
           fmt::format("cannot change '{}'; a key is gamma, features.NAME, environment.NAME where "
                       "a config describes the environment, or "
                       "agents.NUMBER.NAME for one of the {} agents, counted from 0",
                       key, experiment.agents.size()));
  }
  Agent& agent = experiment.agents[*number];
  std::erase_if(agent.common().search,
                [&](const auto& x) { return x.parameter == key.substr(dot + 1); });
  return store_number(node, key, agent.parameters());
}

Experiment without_problems(const Experiment& experiment) {
  return {experiment.environment, experiment.agents, experiment.run, experiment.origin};
}

/// A later value of a key replaces an earlier one.
ParameterValues merged(ParameterValues values, const ParameterValues& more) {
  for (const auto& entry : more) {
    std::erase_if(values, [&](const auto& earlier) { return earlier.first == entry.first; });
    values.push_back(entry);
  }
  return values;
}

Problems combinations(const Problems& slow, const Problems& fast) {
  Problems all;
  for (const ParameterValues& first : slow) {
    for (const ParameterValues& second : fast) all.push_back(merged(first, second));
  }
  return all;
}

Problems read_entries(const Node& list, const Experiment& experiment) {
  if (list.items.empty()) refuse(list, "problems", "is an empty list");
  Experiment scratch = without_problems(experiment);
  Problems entries;
  for (const Node& item : list.items) {
    if (item.kind != Node::Kind::map) {
      refuse(item, "problems",
             "an item must be a map such as {gamma: 0.9, environment.seed: 3}, not " +
                 describe_value(item));
    }
    ParameterValues& entry = entries.emplace_back();
    for (std::size_t i = 0; i < item.keys.size(); ++i) {
      entry.emplace_back(item.keys[i], set_key(scratch, item.keys[i], item.items[i]));
    }
  }
  return entries;
}

/// The value that the rest of the config gives to a key of `problems`, or null.
const Node* general_value(const Node& config, const std::string& key, Entries agent_entries) {
  const std::size_t dot = key.rfind('.');
  if (dot == std::string::npos) return config.find(key);
  const Node* section = config.find(key.substr(0, key.find('.')));
  if (key.starts_with(agents_prefix)) {
    const auto number = parse_count(key.substr(0, dot).substr(agents_prefix.size()));
    section = &section->items[agent_entries[number.value()]];
  }
  return section == nullptr ? nullptr : section->find(key.substr(dot + 1));
}

/// Refuses a value from `--set` that would change nothing, since every listed problem replaces it.
void refuse_hidden_override(const Node& config, const Node& list, Entries agent_entries) {
  if (list.items.empty() || list.place.line == 0) return;
  for (const std::string& key : list.items.front().keys) {
    const Node* node = general_value(config, key, agent_entries);
    const auto sets_key = [&](const Node& item) { return item.find(key) != nullptr; };
    if (node != nullptr && node->place.line == 0 && std::ranges::all_of(list.items, sets_key)) {
      refuse(*node, key, "would change nothing, since every item of `problems` sets it too");
    }
  }
}

/// The `seed` of the environment and that of the features, where they have one. One that is left
/// out and has no default is taken to be `run.seed`.
ParameterValues seeds_of(Experiment experiment) {
  ParameterValues seeds;
  const auto add = [&](const char* key, const Parameters& parameters) {
    const Binding* binding = numeric_parameter(parameters, "seed");
    if (binding == nullptr || !holds_count(*binding)) return;
    const auto value = value_of(*binding);
    seeds.emplace_back(key, value ? parse_count(value->text).value_or(0) : experiment.run.seed);
  };
  if (auto& options = experiment.origin.environment) add("environment.seed", options->parameters());
  add("features.seed", bound_parameters(experiment.run.features));
  return seeds;
}

Problems instances_of(const Problems& grid, Count count, const Node& node,
                      const Experiment& experiment) {
  Problems all;
  for (const ParameterValues& point : grid) {
    ParameterValues seeds = seeds_of(with_values(experiment, point));
    if (seeds.empty()) {
      refuse(node, "problems",
             "every instance would be the same, since neither the environment nor the "
             "features have a `seed`; for more runs on one problem, raise `run.seeds`");
    }
    for (Count k = 0; k < count; ++k) {
      all.push_back(merged(point, seeds));
      for (auto& [key, seed] : seeds) {
        if (std::get<Count>(seed) == std::numeric_limits<Count>::max())
          refuse(node, key, "is too large to add to");
        ++std::get<Count>(seed);
      }
    }
  }
  return all;
}

}  // namespace

void ProblemGrid::take_lists(Node& section, const std::string& key, const Parameters& parameters) {
  for (std::size_t i = 0; i < section.keys.size(); ++i) {
    Node& list = section.items[i];
    if (list.kind != Node::Kind::list || !numeric_parameter(parameters, section.keys[i])) continue;
    const std::string name = key.empty() ? section.keys[i] : key + "." + section.keys[i];
    if (list.items.empty()) refuse(list, name, "is an empty list");
    Problems axis;
    for (const Node& item : list.items)
      axis.push_back({{name, store_number(item, name, parameters)}});
    if (axis.size() > 1) axes_.push_back(std::move(axis));
    list = Node(list.items.front());
  }
}

Problems ProblemGrid::problems(const Node& config, const Experiment& experiment,
                               Entries agent_entries) const {
  const Node* given = config.find("problems");
  const bool listed = given != nullptr && given->is_list();
  Count count = listed ? static_cast<Count>(given->length()) : 1;
  if (given != nullptr && !listed) store_number(*given, "problems", problem_count_parameter(count));
  auto total = static_cast<double>(count);
  for (const Problems& axis : axes_) total *= static_cast<double>(axis.size());
  if (total > most_problems) {
    refuse(given != nullptr ? *given : config, "problems",
           fmt::format("the config has {:g} problems in all, and the limit is {}; split the study",
                       total, most_problems));
  }
  Problems grid(1);
  for (const Problems& axis : axes_) grid = combinations(grid, axis);
  if (listed) {
    const Problems entries = read_entries(*given, experiment);
    refuse_hidden_override(config, *given, agent_entries);
    return combinations(grid, entries);
  }
  if (count > 1) return instances_of(grid, count, *given, experiment);
  return axes_.empty() ? Problems() : grid;
}

decltype(Experiment::build_environment) environment_builder(EnvironmentType type) {
  return [type = std::move(type)](const ParameterValues& values) {
    AnyOptions options = type.options;
    for (const auto& [key, value] : values) {
      if (key.starts_with(environment_prefix))
        store_number(node_of_value(value), key, options.parameters());
    }
    return in_section("environment", [&] { return type.build(options); });
  };
}

Experiment with_values(const Experiment& experiment, const ParameterValues& values) {
  Experiment changed = without_problems(experiment);
  for (const auto& [key, value] : values) {
    // A program that builds its own environments gives these keys whatever meaning it likes.
    const bool is_programs = key.starts_with(environment_prefix) && !experiment.origin.environment;
    if (!is_programs) set_key(changed, key, node_of_value(value));
  }
  return changed;
}

Experiment problem_number(const Experiment& experiment, std::size_t number) {
  const ParameterValues& values = experiment.problems[number];
  Experiment problem = with_values(experiment, values);
  const bool changes_environment = std::ranges::any_of(
      values, [](const auto& x) { return x.first.starts_with(environment_prefix); });
  if (experiment.build_environment && (changes_environment || !experiment.origin.environment)) {
    problem.environment = experiment.build_environment(values);
  } else if (changes_environment) {
    throw InputError("problems",
                     "change the environment, so the experiment needs `build_environment`");
  }
  return problem;
}

Node problems_node(const Problems& problems) {
  Node list = Node::list();
  for (const ParameterValues& values : problems) {
    Node& entry = list.items.emplace_back(Node::map());
    for (const auto& [key, value] : values) entry.set(key, node_of_value(value));
  }
  return list;
}

}  // namespace qtarget::detail
