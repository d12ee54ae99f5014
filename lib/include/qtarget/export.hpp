// The command `export`: writes a finite problem as tables that other tools can read.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "qtarget/experiment.hpp"

namespace qtarget {

/// Writes a finite problem as CSV tables, with a config that reads them back and gives the same
/// results. Throws InputError where there is no finite model, or where the folder holds one of
/// those files already, unless asked to overwrite it.
Exported export_problem(const Experiment& experiment, const std::filesystem::path& folder,
                        bool overwrite = false);

}  // namespace qtarget
