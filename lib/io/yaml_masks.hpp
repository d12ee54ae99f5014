// yaml-cpp refuses two things that are valid: a '?' within a plain scalar in brackets, and JSON's
// escape for a character above U+FFFF, which is a pair of UTF-16 surrogates. Both are replaced
// before parsing, with bytes that UTF-8 never uses, and are put back in each scalar afterwards.
#pragma once

#include <string>
#include <string_view>

namespace qtarget::detail {

/// One line of valid UTF-8, as yaml-cpp is to see it.
std::string masked_line(std::string_view line);

/// The true value of a scalar that yaml-cpp has read from such lines.
std::string unmasked_scalar(std::string_view value);

}  // namespace qtarget::detail
