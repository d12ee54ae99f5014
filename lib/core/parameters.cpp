#include "core/parameters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/suggest.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

void require_in_range(const Binding& binding, double value) {
  const Range& range = binding.range;
  if (!std::isfinite(value)) {
    throw InputError(binding.name, fmt::format("must be a finite number, not {}", value));
  }
  if ((range.open_low ? value > range.low : value >= range.low) &&
      (range.open_high ? value < range.high : value <= range.high)) {
    return;
  }
  throw InputError(binding.name, fmt::format("must be {}, not {}{}{}", describe(range), value,
                                             binding.way_out.empty() ? "" : "; ", binding.way_out));
}

}  // namespace

std::string describe(const Range& range) {
  if (range.high == infinity) {
    if (range.low == -infinity) return "";
    return fmt::format("{} {:g}", range.open_low ? ">" : "≥", range.low);
  }
  return fmt::format("in {}{:g}, {:g}{}", range.open_low ? '(' : '[', range.low, range.high,
                     range.open_high ? ')' : ']');
}

bool holds_real(const Binding& binding) {
  return std::holds_alternative<double*>(binding.field) ||
         std::holds_alternative<std::optional<double>*>(binding.field);
}

bool holds_count(const Binding& binding) {
  return std::holds_alternative<Count*>(binding.field) ||
         std::holds_alternative<std::optional<Count>*>(binding.field);
}

std::optional<double> number_in(const Binding& binding) {
  using Number = std::optional<double>;
  return std::visit(
      Overloaded{[](double* x) { return Number(*x); },  //
                 [](Count* x) { return Number(*x); }, [](std::optional<double>* x) { return *x; },
                 [](std::optional<Count>* x) { return *x ? Number(**x) : Number(); },
                 [](auto*) { return Number(); }},
      binding.field);
}

void validate(const Binding& binding) {
  if (const auto number = number_in(binding)) {
    if (binding.word && *number == static_cast<double>(binding.word->second)) return;
    require_in_range(binding, *number);
  } else if (const auto* list = std::get_if<std::vector<double>*>(&binding.field)) {
    for (const double entry : **list) require_in_range(binding, entry);
  } else if (const auto* text = std::get_if<std::string*>(&binding.field)) {
    const auto& choices = binding.choices;
    if (choices.empty() || ((*text)->empty() && !binding.automatic.empty())) return;
    if (std::find(choices.begin(), choices.end(), **text) == choices.end()) {
      throw InputError(binding.name, unknown_name("value", **text, choices));
    }
  } else if (const auto* table = std::get_if<Table*>(&binding.field)) {
    if (binding.required && !**table) throw InputError(binding.name, "is required");
  }
}

void validate(const Parameters& parameters) {
  for (const Binding& binding : parameters.bindings()) validate(binding);
}

const Binding* numeric_parameter(const Parameters& parameters, std::string_view name) {
  for (const Binding& binding : parameters.bindings()) {
    if (binding.name == name && (holds_real(binding) || holds_count(binding))) return &binding;
  }
  return nullptr;
}

std::string unknown_numeric_parameter(const Parameters& parameters, std::string_view name) {
  std::vector<std::string> known;
  for (const Binding& binding : parameters.bindings()) {
    if (holds_real(binding) || holds_count(binding)) known.push_back(binding.name);
  }
  return unknown_name("numeric parameter", name, known);
}

}  // namespace qtarget::detail
