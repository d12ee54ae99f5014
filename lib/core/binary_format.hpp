// The outer layout of saved state, such as a checkpoint or a saved learner. It is a line of text
// that names the kind of state, a format version, the contents, and a CRC-32 of all three.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "qtarget/detail/archive.hpp"

namespace qtarget::detail {

/// One kind of saved state, at the version that is written.
struct BinaryFormat {
  std::string_view kind;
  std::uint32_t format = stored_format;

  /// The contents, with the header before them and the checksum after.
  std::string encode(std::string_view contents) const;
  /// A view of the contents, or nothing where the bytes are damaged or of another kind. Throws
  /// InputError for a format that is newer than this one.
  std::optional<StoredBytes> decode(std::string_view encoded) const;
};

}  // namespace qtarget::detail
