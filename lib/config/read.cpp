#include "config/read.hpp"

#include <fmt/format.h>

#include <map>

#include "config/config_file.hpp"
#include "config/error_location.hpp"
#include "config/overrides.hpp"
#include "config/parameter_grid.hpp"
#include "config/problem_list.hpp"
#include "config/resolved.hpp"
#include "config/section.hpp"
#include "core/parameters.hpp"
#include "io/scalars.hpp"
#include "qtarget/config.hpp"

namespace qtarget::detail {
namespace {

using Kind = Node::Kind;
using std::filesystem::path;

/// Remembers where each key of a config was written, and serves as Experiment::Origin::place.
/// Errors number the agents after grids are expanded, so those numbers are mapped back to the
/// entries.
struct KeyLocations {
  std::map<std::string, Place> written;
  std::vector<std::size_t> entries;  ///< For each agent, the entry of `agents` that gave it.

  void note(const std::string& key, const Node& node) {
    written[key] = node.place;
    for (std::size_t i = 0; i < node.keys.size(); ++i) {
      note(key.empty() ? node.keys[i] : key + "." + node.keys[i], node.items[i]);
    }
  }

  std::string operator()(std::string key) const {
    constexpr std::string_view agent = "agents[";
    if (const auto close = key.find(']'); key.starts_with(agent) && close != std::string::npos) {
      const auto digits = close - agent.size();
      const auto number = parse_count(std::string_view(key).substr(agent.size(), digits));
      if (!number || static_cast<std::size_t>(*number) >= entries.size()) return "";
      key.replace(agent.size(), digits, std::to_string(entries[static_cast<std::size_t>(*number)]));
    }
    const auto found = written.find(key);
    return found == written.end() || !found->second.origin ? "" : found->second.text();
  }
};

void require_config(const Node& config) {
  if (config.kind != Kind::map) {
    refuse(config, "",
           fmt::format("{}; `qtarget init` writes a config to start from",
                       config.kind == Kind::null
                           ? "the config is empty"
                           : "a config has keys such as `environment`, `gamma` and `agents`"));
  }
  if (const Node* matrices = config.find("matrices")) {
    refuse(*matrices, "matrices", "give this file as `qtarget certify --matrices FILE`");
  }
  if (const Node* format = config.find("format");
      format != nullptr && parse_count(format->text) != config_format) {
    refuse(*format, "format",
           fmt::format("this qtarget reads format {}, not {}", config_format,
                       describe_value(*format)));
  }
}

/// Refuses a key that is spelt correctly but is in the wrong section. The usual message for an
/// unknown key would suggest a similar name, which would not help.
void refuse_misplaced_keys(const Node& config) {
  RunOptions run;
  const Parameters under_run = parameters_of(run);
  for (const Binding& binding : under_run.bindings()) {
    if (const Node* node = config.find(binding.name))
      refuse(*node, binding.name, "belongs under `run`");
  }
  const Node* section = config.find("run");
  Count problems = 1;
  for (const Parameters& at_top : {top_level_parameters(run), problem_count_parameter(problems)}) {
    for (const Binding& binding : at_top.bindings()) {
      if (const Node* node = section != nullptr ? section->find(binding.name) : nullptr)
        refuse(*node, "run." + binding.name, "belongs at the top of the config");
    }
  }
}

template <class Type>
Type read_choice(const Section& section, const std::vector<Type>& types, std::string_view kind,
                 std::string_view fallback = {}) {
  Type type = section.choose(types, kind, fallback);
  section.fill(bound_parameters(type));
  return type;
}

/// The same for a section whose lists of numbers make a grid of problems.
template <class Type>
Type read_grid_choice(Node& config, const std::string& key, const std::vector<Type>& types,
                      const path& folder, ProblemGrid& grid) {
  Node& node = config.items[config.find(key) - config.items.data()];
  Type type = Section(node, key, folder).choose(types, key);
  grid.take_lists(node, key, bound_parameters(type));
  return read_choice({node, key, folder}, types, key);
}

template <class Number>
SearchRange read_range(const Node& node, const std::string& key, const Binding& binding) {
  Number from{}, to{};
  Parameters ends;
  ends.add("from", from, "the least value to search", binding.range)
      .required()
      .way_out(binding.way_out);
  ends.add("to", to, "the greatest value to search", binding.range)
      .required()
      .way_out(binding.way_out);
  Section(node, key, {}).fill(ends, {});
  if (from >= to)
    refuse(node, key, fmt::format("`from` must be below `to`, and {} is not below {}", from, to));
  return {binding.name, static_cast<double>(from), static_cast<double>(to)};
}

/// Reads one agent, and notes what `tune` is to search. A range leaves its first value in the
/// field.
void read_agent(Node entry, const std::string& key, const path& folder, Agent& agent) {
  const Parameters parameters = agent.parameters();
  for (const Binding& binding : parameters.bindings()) {
    if (!holds_real(binding) && !holds_count(binding)) continue;
    const Node* value = entry.find(binding.name);
    if (value == nullptr && binding.step_size) agent.common().search.push_back({binding.name});
    if (value == nullptr || value->kind != Kind::map) continue;
    const auto read = holds_real(binding) ? read_range<double> : read_range<Count>;
    agent.common().search.push_back(read(*value, key + "." + binding.name, binding));
    entry.set(binding.name, *value->find("from"));
  }
  Section(entry, key, folder).fill(parameters);
}

std::vector<Agent> read_agents(const Node& list, const Registry& registry, const path& folder,
                               KeyLocations& locations) {
  if (list.kind != Kind::list) {
    refuse(
        list, "agents",
        "must be an agent or a list of them, such as [{type: dlql}], not " + describe_value(list));
  }
  std::vector<Agent> agents;
  for (std::size_t i = 0; i < list.items.size(); ++i) {
    const Node& entry = list.items[i];
    const std::string key = fmt::format("agents[{}]", i);
    Agent defaults = Section(entry, key, folder).choose(registry.agents(), "agent");
    const ParameterGrid grid(entry, key, defaults.parameters());
    if (const double total = static_cast<double>(agents.size()) + grid.size();
        total > most_agents) {
      refuse(
          entry, key,
          fmt::format("this grid makes {:g} agents in all, and the limit is {:g}; split the sweep",
                      total, most_agents));
    }
    for (std::size_t n = 0; n < static_cast<std::size_t>(grid.size()); ++n) {
      read_agent(grid.point(n), key, folder, agents.emplace_back(defaults));
      locations.entries.push_back(i);
    }
    locations.note(key, entry);
  }
  return agents;
}

/// Explains that the type `gymnasium` exists only in the Python package. The usual message would
/// just list the other types.
void require_python_for_gymnasium(const Node& environment, const Registry& registry) {
  const Node* type = environment.find("type");
  if (type == nullptr || type->text != "gymnasium") return;
  for (const EnvironmentType& known : registry.environments()) {
    if (known.options.type() == type->text) return;
  }
  refuse(*type, "environment",
         "gymnasium needs Python: use the `qtarget` command that `pip install .` gives");
}

std::shared_ptr<const Environment> build_environment(const EnvironmentType& type,
                                                     const Experiment::Origin& origin) {
  try {
    return type.build(type.options);
  } catch (const InputError& error) {
    if (error.key().empty()) throw;
    const std::string key =
        error.key() == "environment" ? error.key() : "environment." + error.key();
    throw with_location(InputError(key, error.cause()), origin);
  }
}

}  // namespace

Experiment read_experiment(Node config, const Registry& registry, const path& folder,
                           const std::vector<std::string>& overrides) {
  // A message about a missing top-level key names the file, since no line is at fault.
  config.place.line = 0;
  require_config(config);
  for (const std::string& assignment : overrides) apply_override(config, assignment);
  list_single_agent(config);
  refuse_misplaced_keys(config);

  Experiment experiment;
  RunOptions& run = experiment.run;
  std::optional<double> gamma;
  ProblemGrid grid;
  grid.take_lists(config, "", top_level_parameters(gamma, run));
  Section(config, "", folder)
      .fill(top_level_parameters(gamma, run),
            {"environment", "features", "sampling", "agents", "run", "problems", "format"});
  KeyLocations locations;
  locations.note("", config);
  if (config.find("features") != nullptr) {
    run.features = read_grid_choice(config, "features", registry.features(), folder, grid);
  }
  if (const Node* node = config.find("sampling")) {
    run.sampling =
        read_choice({*node, "sampling", folder}, sampling_types(), "sampling", Iid::type);
  }
  if (const Node* node = config.find("agents")) {
    experiment.agents = read_agents(*node, registry, folder, locations);
  }
  if (const Node* node = config.find("run")) {
    if (node->kind == Kind::scalar) refuse(*node, "run", "must be a map, such as {samples: 1e5}");
    Section(*node, "run", folder).fill(parameters_of(run), {});
  }
  experiment.origin.place = locations;

  // The environment comes last, so that a mistake elsewhere is reported before a large model is
  // built.
  if (const Node* node = config.find("environment")) {
    if (const Node* type = node->find("type"); type != nullptr && type->text == unnamed_type) {
      refuse(*type, "environment", "was built by a program, not from a config; run that program");
    }
    require_python_for_gymnasium(*node, registry);
    const auto type =
        read_grid_choice(config, "environment", registry.environments(), folder, grid);
    experiment.environment = build_environment(type, experiment.origin);
    experiment.origin.environment = type.options;
    experiment.build_environment = environment_builder(type);
  }
  if (!gamma && experiment.environment) gamma = experiment.environment->default_gamma();
  if (!gamma) refuse(config, "", "needs `gamma`: the discount, such as `--set gamma=0.9`");
  run.gamma = *gamma;
  experiment.problems = grid.problems(config, experiment, locations.entries);
  if (experiment.problems.size() != 1) return experiment;
  return with_error_location(experiment.origin, [&] { return problem_number(experiment, 0); });
}

}  // namespace qtarget::detail

namespace qtarget {

Experiment load_config(const std::filesystem::path& file, const Registry& registry,
                       const std::vector<std::string>& overrides) {
  auto [tree, folder] = detail::open_config(file);
  return detail::read_experiment(std::move(tree), registry, folder, overrides);
}

Experiment parse_config(std::string text, const Registry& registry,
                        const std::vector<std::string>& overrides) {
  return detail::read_experiment(detail::parse_yaml(std::move(text), "config"), registry, {},
                                 overrides);
}

}  // namespace qtarget
