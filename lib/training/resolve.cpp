#include "training/resolve.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "core/parameters.hpp"
#include "io/unicode.hpp"

namespace qtarget::detail {
namespace {

/// Six digits are enough for a name.
Settings texts_of(Agent agent, bool rounded) {
  Settings settings;
  const Parameters parameters = agent.parameters();
  for (const Binding& binding : parameters.bindings()) {
    const auto number = number_in(binding);
    if (!number) continue;
    if (binding.word && *number == static_cast<double>(binding.word->second)) {
      settings.emplace_back(binding.name, binding.word->first);
    } else if (rounded && holds_real(binding)) {
      settings.emplace_back(binding.name, fmt::format("{:g}", *number));
    } else {
      settings.emplace_back(binding.name, fmt::format("{}", *number));
    }
  }
  return settings;
}

void tell_apart(const std::vector<Agent*>& namesakes) {
  std::vector<Settings> settings;
  std::map<Settings::value_type, std::size_t> holders;
  for (const Agent* agent : namesakes) {
    for (const auto& setting : settings.emplace_back(texts_of(*agent, true))) ++holders[setting];
  }
  for (std::size_t k = 0; k < namesakes.size(); ++k) {
    for (const auto& setting : settings[k]) {
      if (holders[setting] == namesakes.size()) continue;
      namesakes[k]->common().name += fmt::format(" {}={}", setting.first, setting.second);
    }
  }
}

}  // namespace

Settings settings_of(const Agent& agent) { return texts_of(agent, false); }

std::vector<std::string> resolve_agent(Agent& agent, Scales scales, Index features) {
  validate(agent.parameters());
  // Ten samples a feature leave few directions of G unseen.
  const Count fitting = std::max<Count>(100, Count{10} * features);
  std::optional<Count>& batch = agent.common().batch;
  if (!batch) batch = agent.definition().sampled ? 1 : fitting;
  scales.batch = *batch;
  if (!(scales.curvature() > 0)) scales = {};  // Features of zero: no step does anything.
  agent.definition().resolve(agent.options(), scales);
  return agent.definition().warnings(agent.options(), scales);
}

void name_agents(std::vector<Agent>& agents) {
  std::map<std::string, std::vector<Agent*>> by_name;
  for (Agent& agent : agents) {
    std::string& name = agent.common().name;
    if (name.empty()) name = agent.type();
    by_name[composed(name)].push_back(&agent);
  }
  for (const auto& entry : by_name) tell_apart(entry.second);

  std::set<std::string> taken;
  std::map<std::string, Count> repeats;
  for (Agent& agent : agents) {
    std::string& name = agent.common().name;
    for (const std::string stem = name; !taken.insert(composed(name)).second;) {
      name = fmt::format("{} #{}", stem, ++repeats[composed(stem)] + 1);
    }
  }
}

}  // namespace qtarget::detail
