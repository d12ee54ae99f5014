// The CRC-32 checksum of zlib and ISO 3309, computed by Boost.CRC. It detects damage to stored
// state, and changes to a run's data between an interruption and its resumption.
#pragma once

#include <cstdint>
#include <string_view>

namespace qtarget::detail {

/// The checksum of `bytes`. To take a long sequence in parts, pass the checksum of all the earlier
/// parts as `so_far`.
std::uint32_t crc32(std::string_view bytes, std::uint32_t so_far = 0);

}  // namespace qtarget::detail
