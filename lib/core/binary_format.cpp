#include "core/binary_format.hpp"

#include <fmt/format.h>

#include "core/crc32.hpp"

namespace qtarget::detail {
namespace {

constexpr std::size_t uint32_bytes = sizeof(std::uint32_t);

std::string bytes_of(std::uint32_t number) {
  Archive archive;
  archive(number);
  return archive.finish();
}

std::string checksum(std::string_view bytes) { return bytes_of(crc32(bytes)); }

}  // namespace

std::string BinaryFormat::encode(std::string_view contents) const {
  std::string encoded = fmt::format("{}\n{}", kind, bytes_of(format));
  encoded.reserve(encoded.size() + contents.size() + uint32_bytes);
  encoded += contents;
  encoded += checksum(encoded);
  return encoded;
}

std::optional<StoredBytes> BinaryFormat::decode(std::string_view encoded) const {
  const std::string title = fmt::format("{}\n", kind);
  if (encoded.size() < title.size() + 2 * uint32_bytes || !encoded.starts_with(title))
    return std::nullopt;
  const std::string_view covered = encoded.substr(0, encoded.size() - uint32_bytes);
  if (!encoded.ends_with(checksum(covered))) return std::nullopt;
  std::uint32_t found = 0;
  Archive(covered.substr(title.size()))(found);
  if (found > format) {
    throw InputError(fmt::format(
        "this {} has format {}, and this version of qtarget reads up to {}", kind, found, format));
  }
  return StoredBytes{covered.substr(title.size() + uint32_bytes), found};
}

}  // namespace qtarget::detail
