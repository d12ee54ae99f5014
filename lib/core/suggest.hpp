// Error messages for a misspelt name, which suggest the nearest known name by edit distance.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace qtarget::detail {

/// "unknown key 'alhpa'; did you mean 'alpha'?", or the known names where none is near.
std::string unknown_name(std::string_view kind, std::string_view name,
                         const std::vector<std::string>& known);

/// The parts with the separator between them, as in "a, b, c".
std::string joined(const std::vector<std::string>& parts, std::string_view separator = ", ");

}  // namespace qtarget::detail
