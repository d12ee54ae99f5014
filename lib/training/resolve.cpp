#include "training/resolve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "core/parameters.hpp"
#include "io/unicode.hpp"
#include "linalg/algebra.hpp"
#include "qtarget/detail/open_rule.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

/// With `rounded`, reals get six digits, which are enough for an agent's name.
Settings texts_of(Agent agent, bool rounded) {
  Settings settings;
  const Parameters parameters = agent.parameters();
  for (const Binding& binding : parameters.bindings()) {
    const auto number = number_in(binding);
    const auto has_range = [&](const SearchRange& x) {
      return x.parameter == binding.name && x.from;
    };
    if (!number || std::ranges::any_of(agent.common().search, has_range)) continue;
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

/// Adds to the names of agents that share a name the parameters in which they differ.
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

void require_clock(const Clock& clock, Storage storage) {
  if (!(clock.growth >= 1 && clock.growth < infinity)) {
    throw InputError(
        "type",
        fmt::format("its `clock` gives a growth of {}, which must be at least 1", clock.growth));
  }
  if (clock.growth != 1 && storage != Storage::copied) {
    throw InputError("type", "its `clock` has a growth, which an agent with a `blend` cannot have");
  }
  if (clock.lambda && !(*clock.lambda >= 0 && *clock.lambda < 1)) {
    throw InputError(
        "type",
        fmt::format("its `clock` gives a lambda of {}, which must be in [0, 1)", *clock.lambda));
  }
  if (!clock.lambda && clock.period < 1) {
    throw InputError(
        "type",
        fmt::format("its `clock` gives a period of {}, which must be at least 1", clock.period));
  }
}

void require_vectors(const std::vector<WeightVector>& vectors) {
  const auto is_finite = [](const WeightVector& v) { return std::isfinite(v.share + v.decay); };
  if (!std::all_of(vectors.begin(), vectors.end(), is_finite)) {
    throw InputError("type", "one of its `vectors` has a share or a decay that is not finite");
  }
  double start = 0;
  for (const WeightVector& vector : vectors) start += vector.starts_at_zero ? 0 : vector.share;
  constexpr double rounding = 1e-12;
  if (std::abs(start - 1) > rounding) {
    throw InputError("type",
                     fmt::format("the shares of those of its `vectors` that start at θ₀ sum to "
                                 "{:g}; they must sum to 1, so that the agent itself starts there",
                                 start));
  }
}

/// Calls each member of a resolved agent once, so that a faulty one fails before the run.
std::vector<std::string> try_members(const Agent& agent, const Scales& scales) {
  const AgentType& type = agent.definition();
  std::vector<std::string> warnings = type.warnings(agent.options(), scales);
  if (!agent.twin().advance && type.open == nullptr) {
    throw InputError("type", "its `twin` has no `advance` function");
  }
  if (type.open != nullptr) {
    require_vectors(type.open->vectors(agent.options()));
  } else if (type.sampled != nullptr) {
    type.sampled->coefficients(agent.options(), 1);
    require_clock(agent.clock(), type.sampled->storage);
  } else if (type.has_rule_members) {
    warnings.emplace_back(
        "it has a `Rule`, `clock`, `blend` or `retention` but no `rule`, so it runs its twin on "
        "each batch; if that is not meant, check the spelling of `rule`");
  }
  return warnings;
}

/// The agent's own numeric parameters that have no value.
std::string unset_parameters(Agent& agent) {
  std::string unset;
  const Parameters parameters = agent.options().parameters();
  for (const Binding& binding : parameters.bindings()) {
    if ((holds_real(binding) || holds_count(binding)) && !number_in(binding)) {
      unset += (unset.empty() ? "" : ", ") + binding.name;
    }
  }
  return unset;
}

}  // namespace

double largest_norm(const FeatureTable& table, std::span<const double> distribution) {
  double largest = 0;
  for (Index row = 0; row < table.rows() - table.actions(); ++row) {
    if (!distribution.empty() && distribution[row] == 0) continue;
    double norm = 0;
    table.for_each(row, [&](Index, double value) { norm += value * value; });
    largest = std::max(largest, norm);
  }
  if (largest == 0) {
    throw InputError("features", "are 0 on every pair that is sampled, so nothing can be learnt");
  }
  if (!std::isnormal(largest)) {
    throw InputError("features", "‖φ‖² is beyond the range of a double; scale them towards 1");
  }
  return largest;
}

void require_weights(std::span<const double> theta, Index features, const std::string& key) {
  if (std::ssize(theta) != features) {
    throw InputError(
        key, fmt::format("has {} weights, but there are {} features", theta.size(), features));
  }
  if (!std::isfinite(largest_magnitude(theta)))
    throw InputError(key, "has a weight that is not finite");
}

Settings settings_of(const Agent& agent) { return texts_of(agent, false); }

void require_no_range(const Agent& agent) {
  for (const SearchRange& range : agent.common().search) {
    if (!range.from && !range.to) continue;
    throw InputError(
        range.parameter,
        "is a range, which only `tune` searches; run `qtarget tune`, or give a number");
  }
}

std::vector<std::string> resolve_agent(Agent& agent, Scales scales, Index features) {
  require_no_range(agent);
  agent.common().search.clear();
  validate(agent.parameters());
  // A fitted agent estimates G from each batch. Ten samples a feature nearly always give full rank.
  const Count fitting = std::max<Count>(100, Count{10} * features);
  std::optional<Count>& batch = agent.common().batch;
  if (!batch) batch = agent.definition().is_fitted() ? fitting : 1;
  scales.batch = *batch;
  if (!(scales.curvature() > 0)) scales = {};  // Features of zero: no step does anything.
  agent.definition().resolve(agent.options(), scales);
  try {
    return try_members(agent, scales);
  } catch (const std::bad_optional_access&) {
    const std::string unset = unset_parameters(agent);
    if (unset.empty()) throw;
    throw InputError("type", fmt::format("it reads a parameter that has no value ({}); set it, or "
                                         "give the agent a `resolve` that "
                                         "does, and check the spelling of that",
                                         unset));
  }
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
