// The folder in which a result is stored. folder.cpp also defines Result::save and Result::load.
#pragma once

#include <filesystem>

namespace qtarget::detail {

/// Throws InputError where the folder holds a finished result.
void require_no_result(const std::filesystem::path& folder);

}  // namespace qtarget::detail
