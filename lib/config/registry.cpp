// Adds types to a Registry, and refuses those that a config could not name or set.
#include "qtarget/registry.hpp"

#include <fmt/format.h>

#include <set>

#include "config/types.hpp"
#include "qtarget/error.hpp"

namespace qtarget {
namespace {

/// A config could never set a parameter whose key means something else already.
void require_distinct_keys(std::string_view type, const Parameters& parameters) {
  std::set<std::string> keys{"type"};
  for (const auto& binding : parameters.bindings()) {
    if (!keys.insert(binding.name).second) {
      throw InputError(
          fmt::format("'{}' declares the key '{}', which is taken; rename it", type, binding.name));
    }
  }
}

template <class Type>
void append(std::vector<Type>& types, Type added, std::string_view kind) {
  const std::string_view name = detail::name_of(added);
  for (const Type& type : types) {
    if (detail::name_of(type) == name) {
      throw InputError(fmt::format("there is {} '{}' already; give it another `type`", kind, name));
    }
  }
  require_distinct_keys(name, detail::bound_parameters(added));
  types.push_back(std::move(added));
}

}  // namespace

void Registry::insert(detail::EnvironmentType environment) {
  append(environments_, std::move(environment), "an environment");
}

void Registry::insert(Features features) {
  append(features_, std::move(features), "a feature map");
}

void Registry::insert(Agent agent) { append(agents_, std::move(agent), "an agent"); }

}  // namespace qtarget
