#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace qtarget::detail {

/// The bytes of a file. Throws InputError, naming it, if it cannot be read or is over `most` bytes.
std::string read_file(const std::filesystem::path& file, double most = 1e15);

/// Replaces a file whole or not at all, and durably. Throws std::system_error where that fails.
void write_file(const std::filesystem::path& file, std::string_view bytes);

}  // namespace qtarget::detail
