// Reads one section of a config into the parameters that its type declares.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "config/types.hpp"
#include "config/values.hpp"
#include "core/suggest.hpp"

namespace qtarget::detail {

/// One map of a config, such as `environment` or `agents[2]`. A bare name is short for a map with
/// that `type`. The node must outlive it.
class Section {
 public:
  Section(const Node& node, std::string key, std::filesystem::path folder);

  /// Returns a copy of the type that the section names, or of the one called `fallback` if it names
  /// none. `kind` is the word for such types in messages, for example "agent".
  template <class Type>
  Type choose(const std::vector<Type>& types, std::string_view kind,
              std::string_view fallback = {}) const {
    std::vector<std::string> names;
    for (const Type& type : types) names.emplace_back(name_of(type));
    return types[chosen(names, kind, fallback)];
  }

  /// Reads each key into the parameter of that name, and checks them all. The keys in `others` are
  /// allowed too, and are left for the caller to read.
  void fill(const Parameters& parameters, const std::vector<std::string>& others = {"type"}) const;

  /// The key of one of its items, from the top of the config.
  std::string key_of(const std::string& item) const;

 private:
  std::size_t chosen(const std::vector<std::string>& names, std::string_view kind,
                     std::string_view fallback) const;
  void require_known_keys(const Parameters& parameters,
                          const std::vector<std::string>& others) const;

  const Node& node_;
  std::string key_;
  std::filesystem::path folder_;
};

}  // namespace qtarget::detail
