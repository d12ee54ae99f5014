// Binds Learner and Simulator, with which a Python loop drives an agent or an environment one step
// at a time.
#pragma once

#include "values.hpp"

namespace qtarget::python {

void bind_stepping(nb::module_& module);

}  // namespace qtarget::python
