// Binds compare, train, solve, certify and the command line, and adds the types that exist only in
// Python.
#pragma once

#include "qtarget/experiment.hpp"
#include "values.hpp"

namespace qtarget::python {

/// Reads a config as an Experiment. `source` is None, a Gymnasium environment, or a function that
/// makes one. In the last two cases the config's `environment` holds only its settings.
Experiment experiment_of(detail::Node config, nb::handle source,
                         const std::filesystem::path& folder = {});

/// Takes `environment` out of a config that has it.
detail::Node take_environment(detail::Node& config);

void bind_commands(nb::module_& module);

}  // namespace qtarget::python
