// An agent and an environment, a step at a time.
#pragma once

#include "values.hpp"

namespace qtarget::python {

void bind_stepping(nb::module_& module);

}  // namespace qtarget::python
