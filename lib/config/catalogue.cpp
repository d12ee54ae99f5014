#include "config/catalogue.hpp"

#include "config/types.hpp"
#include "config/values.hpp"
#include "core/parameters.hpp"
#include "qtarget/experiment.hpp"

namespace qtarget::detail {
namespace {

Form form_of(const Binding& binding) {
  if (holds_real(binding)) return Form::real;
  if (binding.map) return Form::map;
  return std::visit(Overloaded{[](bool*) { return Form::flag; },  //
                               [](std::string*) { return Form::text; },
                               [](std::vector<double>*) { return Form::reals; },
                               [](std::vector<std::string>*) { return Form::texts; },
                               [](Table*) { return Form::table; },  //
                               [](auto*) { return Form::count; }},
                    binding.field);
}

std::vector<Key> keys_of(const Parameters& parameters) {
  std::vector<Key> keys;
  for (const Binding& binding : parameters.bindings()) {
    const bool fixed = !binding.required && form_of(binding) != Form::table;
    keys.push_back({.name = binding.name,
                    .meaning = binding.meaning,
                    .form = form_of(binding),
                    .range = binding.range,
                    .required = binding.required,
                    .initial = fixed ? value_of(binding) : std::nullopt,
                    .automatic = binding.automatic,
                    .words = binding.word ? std::vector{binding.word->first} : binding.choices,
                    .or_table = binding.table != nullptr});
  }
  return keys;
}

TypeEntry entry_of(AnyOptions options) {
  return {std::string(options.type()), std::string(options.about()), keys_of(options.parameters())};
}

}  // namespace

Catalogue::Catalogue(const Registry& registry) {
  for (const auto& type : registry.environments()) environments.push_back(entry_of(type.options));
  for (const auto& type : registry.features()) features.push_back(entry_of(type.options()));
  for (const auto& type : registry.agents()) agents.push_back(entry_of(type.options()));
  for (const Sampling& type : sampling_types()) {
    std::visit([&](const auto& x) { sampling.push_back(entry_of({x.type, x.about, x})); }, type);
  }
  AgentOptions common;
  every_agent = keys_of(parameters_of(common));
  RunOptions options;
  top = keys_of(discount(options.gamma));
  run = keys_of(parameters_of(options));
}

}  // namespace qtarget::detail
