// The wrapping of saved state: a line that says what it is, a format version, the bytes, and a
// CRC-32 of all three.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "qtarget/detail/archive.hpp"

namespace qtarget::detail {

struct Envelope {
  std::string_view kind;
  std::uint32_t format = stored_format;

  std::string seal(std::string_view contents) const;
  /// A view of the contents, or nothing where the bytes are damaged or of another kind. Throws
  /// InputError for a format that is newer than this one.
  std::optional<StoredBytes> open(std::string_view sealed) const;
};

}  // namespace qtarget::detail
