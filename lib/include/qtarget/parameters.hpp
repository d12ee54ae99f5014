// How a type declares its parameters, each once, with its name, meaning, range and default.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "qtarget/numbers.hpp"
#include "qtarget/table.hpp"

namespace qtarget {

/// The values that a number may take. NaN and the infinities are in no range.
struct Range {
  double low = -infinity;
  double high = infinity;
  bool open_low = false;
  bool open_high = false;

  static constexpr Range positive() { return {.low = 0, .open_low = true}; }
  static constexpr Range at_least(double low) { return {.low = low}; }
  static constexpr Range between(double low, double high) { return {.low = low, .high = high}; }
};

/// The scale in which `tune` searches a range. `automatic` is `log` for a range above 0, and
/// otherwise `linear`. `log_complement` is the logarithm of 1 − x, for a parameter such as λ.
enum class SearchScale { automatic, linear, log, log_complement };

/// Parameters by name, with their values. A word stands for itself, as in `batch: full`.
using ParameterValues =
    std::vector<std::pair<std::string, std::variant<double, Count, std::string>>>;

namespace detail {

/// One declared parameter, bound to the field that holds it.
struct Binding {
  std::string name;
  std::variant<double*, std::optional<double>*, Count*, std::optional<Count>*, bool*, std::string*,
               std::vector<double>*, std::vector<std::string>*, Table*>
      field;
  std::string meaning;
  Range range;
  bool required = false;
  std::string automatic{};
  std::string way_out{};
  std::vector<std::string> choices{};
  std::optional<std::pair<std::string, Count>> word{};
  Table* table = nullptr;
  bool map = false;
  bool step_size = false;
  SearchScale scale = SearchScale::automatic;
};

}  // namespace detail

/// What a `declare(Parameters&)` member fills in. Reading a config, validation, `qtarget list`, the
/// schema and the resolved config all come from it. A field's initial value is its default.
class Parameters {
 public:
  /// A field is a double or a Count (either may be optional), a bool, a string, a vector of doubles
  /// or of strings, or a Table. The calls that follow `add` refine the parameter just added.
  template <class Field>
  Parameters& add(std::string name, Field& field, std::string meaning, Range range = {}) {
    bindings_.push_back({std::move(name), &field, std::move(meaning), range});
    return *this;
  }

  /// A config must give it.
  Parameters& required() { return set(&detail::Binding::required, true); }
  /// How its value is chosen when it is left out.
  Parameters& automatic(std::string how) { return set(&detail::Binding::automatic, how); }
  /// Advice to give with a refusal.
  Parameters& way_out(std::string advice) { return set(&detail::Binding::way_out, advice); }
  /// The only texts that a string may hold.
  Parameters& one_of(std::vector<std::string> all) { return set(&detail::Binding::choices, all); }
  /// A word that stands for one special count.
  Parameters& or_word(std::string word, Count value) {
    return set(&detail::Binding::word, std::pair(word, value));
  }
  /// A value that is neither one of the choices nor a list of numbers is a table, and goes here.
  Parameters& or_table(Table& table) { return set(&detail::Binding::table, &table); }
  /// The value is a map of any keys, which a string holds as YAML. It is empty if left out.
  Parameters& any_map() { return set(&detail::Binding::map, true); }
  /// It is a step size of an agent, so `tune` searches it even if it is left out.
  Parameters& step_size() { return set(&detail::Binding::step_size, true); }
  /// The scale in which `tune` searches a range of it.
  Parameters& searched_in(SearchScale scale) { return set(&detail::Binding::scale, scale); }

  const std::vector<detail::Binding>& bindings() const { return bindings_; }

 private:
  template <class Member, class Value>
  Parameters& set(Member detail::Binding::*member, const Value& value) {
    bindings_.back().*member = value;
    return *this;
  }

  std::vector<detail::Binding> bindings_;
};

namespace detail {

/// Throws InputError, with the key, for the first field that is out of its range.
void validate(const Parameters& parameters);

/// The declared parameters of `options`, which must outlive them.
template <class Options>
Parameters parameters_of(Options& options) {
  Parameters parameters;
  if constexpr (requires { options.declare(parameters); }) options.declare(parameters);
  return parameters;
}

}  // namespace detail

/// The options themselves, once every declared field is known to be in range.
template <class Options>
Options validated(Options options) {
  detail::validate(detail::parameters_of(options));
  return options;
}

}  // namespace qtarget
