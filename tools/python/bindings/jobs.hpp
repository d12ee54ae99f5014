// The four jobs and the command, with the types that only Python has.
#pragma once

#include "qtarget/experiment.hpp"
#include "values.hpp"

namespace qtarget::python {

/// `source` is None, or a Gymnasium environment (or its maker) of which the config's `environment`
/// holds the settings.
Experiment experiment_of(detail::Node config, nb::handle source,
                         const std::filesystem::path& folder = {});

/// Takes `environment` out of a config that has it.
detail::Node take_environment(detail::Node& config);

void bind_jobs(nb::module_& module);

}  // namespace qtarget::python
