// Checks that a Gymnasium environment behaves as its `P` table says, before training relies on the
// table. The statistical tests are those of check/agreement.hpp.
#pragma once

#include "gymnasium.hpp"

namespace qtarget::python {

/// Tests `reset` and `step`, through all the wrappers, against the environment's model. Throws
/// InputError where they disagree, and returns warnings of what it could not test.
///
/// check_environment asks for hundreds of draws of each pair, which would take minutes in Python.
/// This draws every pair a few times instead: most disagreements show in a single step.
std::vector<std::string> check_against_table(const Gymnasium& environment);

}  // namespace qtarget::python
