// Converts between Python's values and the library's. All of these functions need the GIL.
#pragma once

#include <nanobind/nanobind.h>

#include <span>

#include "io/node.hpp"
#include "qtarget/state.hpp"

namespace qtarget::python {

namespace nb = nanobind;

/// Converts dicts, lists, tables and scalars, which are all that qtarget._config leaves in a
/// config.
detail::Node node_of(nb::handle value);
nb::object object_of(const detail::Node& node);

/// A state is an integer or a sequence of numbers. For anything else these throw an InputError that
/// names `key`.
State state_of(nb::handle value, const char* key);
Index index_of(nb::handle value, const char* key);
nb::object object_of(const State& state);

/// Copies the values into a new NumPy array.
nb::object array_of(std::span<const double> values);

void bind_tables(nb::module_& module);

}  // namespace qtarget::python
