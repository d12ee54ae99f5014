#include "core/envelope.hpp"

#include <fmt/core.h>

#include "core/crc32.hpp"

namespace qtarget::detail {
namespace {

constexpr std::size_t word = sizeof(std::uint32_t);

std::string bytes_of(std::uint32_t number) {
  Archive archive;
  archive(number);
  return archive.finish();
}

std::string checksum(std::string_view bytes) { return bytes_of(crc32(bytes)); }

}  // namespace

std::string Envelope::seal(std::string_view contents) const {
  std::string sealed = fmt::format("{}\n{}", kind, bytes_of(format));
  sealed.reserve(sealed.size() + contents.size() + word);
  sealed += contents;
  sealed += checksum(sealed);
  return sealed;
}

std::optional<StoredBytes> Envelope::open(std::string_view sealed) const {
  const std::string title = fmt::format("{}\n", kind);
  if (sealed.size() < title.size() + 2 * word || !sealed.starts_with(title)) return std::nullopt;
  const std::string_view covered = sealed.substr(0, sealed.size() - word);
  if (!sealed.ends_with(checksum(covered))) return std::nullopt;
  std::uint32_t found = 0;
  Archive(covered.substr(title.size()))(found);
  if (found > format) {
    throw InputError(fmt::format(
        "this {} has format {}, and this version of qtarget reads up to {}", kind, found, format));
  }
  return StoredBytes{covered.substr(title.size() + word), found};
}

}  // namespace qtarget::detail
