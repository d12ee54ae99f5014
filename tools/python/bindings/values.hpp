// Python's values as the library's, and back. All of these need the GIL.
#pragma once

#include <nanobind/nanobind.h>

#include <span>

#include "io/node.hpp"
#include "qtarget/state.hpp"

namespace qtarget::python {

namespace nb = nanobind;

/// From dicts, lists, tables and scalars, which are all that qtarget._config leaves in a config.
detail::Node node_of(nb::handle value);
nb::object object_of(const detail::Node& node);

/// From an integer or a sequence of numbers. Throws InputError for `key` otherwise.
State state_of(nb::handle value, const char* key);
Index index_of(nb::handle value, const char* key);
nb::object object_of(const State& state);

/// A NumPy array with a copy of them.
nb::object array_of(std::span<const double> values);

void bind_tables(nb::module_& module);

}  // namespace qtarget::python
