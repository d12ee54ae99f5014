// Reads the fields that a `declare` function has bound, whatever their types.
#pragma once

#include <optional>
#include <string>

#include "qtarget/parameters.hpp"

namespace qtarget::detail {

/// Combines lambdas into one visitor for std::visit.
template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

/// "in [0, 1)", "> 0", or nothing for a range that holds every finite number.
std::string describe(const Range& range);

/// Whether the field is a double, or a Count. Either may be optional.
bool holds_real(const Binding& binding);
bool holds_count(const Binding& binding);

/// The value of a real or a count, if it is set.
std::optional<double> number_in(const Binding& binding);

}  // namespace qtarget::detail
