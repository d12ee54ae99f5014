#include "config/resolved.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/problem_list.hpp"
#include "config/types.hpp"
#include "config/values.hpp"
#include "core/crc32.hpp"
#include "io/model_file.hpp"
#include "io/scalars.hpp"
#include "io/unicode.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

using Kind = Node::Kind;
using Files = std::vector<Attachment>;
constexpr std::string_view config_name = "config.yaml";

/// Rows stay in the config. A file is copied, and the config names the copy.
Node store_table(const Table& table, const std::string& key, Files& files) {
  auto form = stored_form(table);
  if (Node* rows = std::get_if<Node>(&form)) return std::move(*rows);
  files.push_back({key + stored_extension(table), std::get<std::string>(std::move(form))});
  return Node::string(files.back().name);
}

Node section(std::string_view type, const Parameters& parameters, const std::string& key,
             Files& files) {
  Node map = Node::map();
  if (!type.empty()) map.set("type", Node::string(std::string(type)));
  for (const Binding& binding : parameters.bindings()) {
    auto value = value_of(binding);
    if (!value) continue;
    if (value->kind == Kind::table)
      value = store_table(value->table, (key.empty() ? "" : key + ".") + binding.name, files);
    map.set(binding.name, std::move(*value));
  }
  return map;
}

template <class Type>
Node section(Type choice, const std::string& key, Files& files) {
  return section(name_of(choice), bound_parameters(choice), key, files);
}

/// What `tune` is to search is written as its range, or is left out as it was.
Node agent_section(const Agent& agent, const std::string& key, Files& files) {
  Node map = section(agent, key, files);
  for (const auto& [name, from, to] : agent.common().search) {
    if (!from || !to) {
      map.erase(name);
      continue;
    }
    Node& range = map.set(name, Node::map());
    range.set("from", Node::number(*from));
    range.set("to", Node::number(*to));
  }
  return map;
}

std::string model_checksum(const Model& model) {
  // The numbers are gathered in blocks, so that a large model is never copied whole.
  constexpr std::size_t block_bytes = 1 << 16;
  std::string block;
  std::uint32_t checksum = 0;
  const auto add = [&](double x) {
    block.append(reinterpret_cast<const char*>(&x), sizeof x);
    if (block.size() < block_bytes) return;
    checksum = crc32(block, checksum);
    block.clear();
  };
  for (const double probability : model.start()) add(probability);
  for (Index pair = 0; pair < model.pairs(); ++pair) add(static_cast<double>(model.first(pair)));
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    if (!model.available(pair)) add(pair);
  }
  for (std::size_t k = 0; k < model.outcomes(); ++k) {
    add(model.next(k));
    add(model.probability(k));
    add(model.reward(k));
  }
  return fmt::format("crc32 {:08x}", crc32(block, checksum));
}

/// Records an environment that a program built. This is not enough to build it again, but it is
/// enough to notice most changes to it.
Node program_environment(const Environment& environment) {
  Node map = Node::map();
  map.set("type", Node::string(std::string(unnamed_type)));
  map.set("states", Node::count(environment.spaces().states));
  map.set("actions", Node::count(environment.spaces().actions));
  if (const auto model = environment.model())
    map.set("model", Node::string(model_checksum(*model)));
  return map;
}

std::string describe_for_difference(const Node* node) {
  if (node == nullptr) return "left out";
  if (node->is_list()) return fmt::format("a list of {}", node->length());
  if (node->kind != Kind::scalar) return describe_value(*node);
  const bool looks_typed = parse_real(node->text) || parse_flag(node->text);
  return node->quoted && looks_typed ? describe_value(*node) : node->text;
}

/// One spelling for the scalars that mean the same. Release 0.1.0 wrote 1e-05 for 1.0e-05 and kept
/// the case of a boolean, and its runs can still be resumed.
std::string canonical_scalar(Node scalar) {
  if (!scalar.quoted && parse_real(scalar.text)) {
    scalar.text = with_decimal_point(scalar.text);
  } else if (const auto flag = parse_flag(scalar.text); flag && !scalar.quoted) {
    scalar = Node::flag(*flag);
  }
  scalar.text = composed(scalar.text);
  return to_yaml(scalar);
}

std::optional<std::string> difference(const Node* before, const Node* now, const std::string& key) {
  if (before == nullptr || now == nullptr ||
      (before->kind != now->kind && !(before->is_list() && now->is_list())) ||
      (before->kind == Kind::scalar && canonical_scalar(*before) != canonical_scalar(*now)) ||
      (before->is_list() && before->length() != now->length())) {
    return fmt::format("{} was {} and is now {}", key, describe_for_difference(before),
                       describe_for_difference(now));
  }
  if (before->is_list()) {
    for (std::size_t i = 0; i < now->length(); ++i) {
      const std::string item = fmt::format("{}[{}]", key, i);
      const Node old_item = before->item(i), new_item = now->item(i);
      if (auto found = difference(&old_item, &new_item, item)) return found;
    }
  }
  // `name` is compared last. It is often derived from the parameters, and the message should name
  // the parameter that the user changed.
  std::vector<std::string> names = before->keys;
  for (const std::string& name : now->keys) {
    if (before->find(name) == nullptr) names.push_back(name);
  }
  std::stable_partition(names.begin(), names.end(), [](auto& name) { return name != "name"; });
  for (const std::string& name : names) {
    const std::string item = key.empty() ? name : key + "." + name;
    if (auto found = difference(before->find(name), now->find(name), item)) return found;
  }
  return std::nullopt;
}

std::optional<std::string> config_difference(const std::string& before, const std::string& now) {
  const std::string name(config_name);
  try {
    const Node old_tree = parse_yaml(before, name), new_tree = parse_yaml(now, name);
    if (old_tree.kind == Kind::map) return difference(&old_tree, &new_tree, "");
  } catch (const InputError&) {
    // The saved copy is damaged, so there is no key to name.
  }
  return name + " has changed";
}

const Attachment* file_named(const Files& files, std::string_view name) {
  const auto found = std::find_if(files.begin(), files.end(),
                                  [&](const Attachment& file) { return file.name == name; });
  return found == files.end() ? nullptr : &*found;
}

}  // namespace

Files resolved_config(const Experiment& experiment) {
  Files files{{std::string(config_name), ""}};
  Node config = Node::map();
  config.set("format", Node::count(config_format));
  if (auto options = experiment.origin.environment) {
    config.set("environment",
               section(options->type(), options->parameters(), "environment", files));
  } else if (experiment.environment) {
    config.set("environment", program_environment(*experiment.environment));
  }
  RunOptions run = experiment.run;
  const Node top = section("", top_level_parameters(run), "", files);
  for (std::size_t k = 0; k < top.keys.size(); ++k) config.set(top.keys[k], top.items[k]);
  config.set("features", section(run.features, "features", files));
  config.set("sampling", section(run.sampling, "sampling", files));
  Node agents = Node::list();
  for (const Agent& agent : experiment.agents) {
    agents.items.push_back(
        agent_section(agent, fmt::format("agents.{}", agents.items.size()), files));
  }
  config.set("agents", std::move(agents));
  config.set("run", section("", parameters_of(run), "run", files));
  if (!experiment.problems.empty()) config.set("problems", problems_node(experiment.problems));
  files[0].bytes = "# The config of this result, with its defaults filled in.\n" + to_yaml(config);
  return files;
}

std::optional<std::string> first_difference(const Files& before, const Files& now) {
  for (const Attachment& file : now) {
    const Attachment* old = file_named(before, file.name);
    if (old == nullptr) return file.name + " is new";
    if (old->bytes == file.bytes) continue;
    if (file.name == config_name) {
      if (auto found = config_difference(old->bytes, file.bytes)) return found;
      continue;
    }
    return fmt::format("the data file of {} has changed",
                       file.name.substr(0, file.name.rfind('.')));
  }
  for (const Attachment& file : before) {
    if (file_named(now, file.name) == nullptr) return file.name + " is no longer used";
  }
  return std::nullopt;
}

}  // namespace qtarget::detail
