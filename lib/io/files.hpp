// Reads and writes whole files. A write is atomic: it goes to a temporary file, which is flushed
// and then renamed over the target.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// The bytes of a file. Throws InputError, naming it, if it cannot be read or is over `most` bytes.
std::string read_file(const std::filesystem::path& file, double most = infinity);

/// Replaces a file whole or not at all, and durably. Throws std::system_error where that fails.
/// A symbolic link stays as it is, and the file that it points to is written.
void write_file(const std::filesystem::path& file, std::string_view bytes);

/// Removes what `write_file` would replace, if anything. A symbolic link stays, for the next write.
void remove_file(const std::filesystem::path& file);

}  // namespace qtarget::detail
