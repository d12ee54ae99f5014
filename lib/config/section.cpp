#include "config/section.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "qtarget/error.hpp"

namespace qtarget::detail {

Section::Section(const Node& node, std::string key, std::filesystem::path folder)
    : node_(node), key_(std::move(key)), folder_(std::move(folder)) {
  if (node.is_list() || node.kind == Node::Kind::table) {
    refuse(node, key_, "must be a map of keys and values, not " + describe_value(node));
  }
}

std::string Section::key_of(const std::string& item) const {
  return key_.empty() ? item : key_ + "." + item;
}

std::size_t Section::chosen(const std::vector<std::string>& names, std::string_view kind,
                            std::string_view fallback) const {
  const Node* type = node_.kind == Node::Kind::scalar ? &node_ : node_.find("type");
  if (type == nullptr && fallback.empty()) {
    refuse(node_, key_, "needs a `type`; choose from " + joined(names));
  }
  if (type != nullptr && type->kind != Node::Kind::scalar) {
    refuse(*type, key_of("type"), "must be one name, not " + describe_value(*type));
  }
  const std::string_view name = type != nullptr ? std::string_view(type->text) : fallback;
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) {
    refuse(type != nullptr ? *type : node_, key_, unknown_name(kind, name, names));
  }
  return static_cast<std::size_t>(found - names.begin());
}

void Section::require_known_keys(const Parameters& parameters,
                                 const std::vector<std::string>& others) const {
  std::vector<std::string> known = others;
  for (const Binding& binding : parameters.bindings()) known.push_back(binding.name);
  for (std::size_t i = 0; i < node_.keys.size(); ++i) {
    if (std::find(known.begin(), known.end(), node_.keys[i]) == known.end()) {
      refuse(node_.items[i], key_, unknown_name("key", node_.keys[i], known));
    }
  }
}

void Section::fill(const Parameters& parameters, const std::vector<std::string>& others) const {
  require_known_keys(parameters, others);
  for (const Binding& binding : parameters.bindings()) {
    if (const Node* value = node_.find(binding.name)) {
      read_value(*value, key_of(binding.name), binding, folder_);
    } else if (binding.required) {
      refuse(node_, key_, fmt::format("needs `{}`: {}", binding.name, binding.meaning));
    }
  }
  try {
    validate(parameters);
  } catch (const InputError& error) {
    const Node* value = node_.find(error.key());
    refuse(value != nullptr ? *value : node_, key_of(error.key()), error.cause());
  }
}

}  // namespace qtarget::detail
