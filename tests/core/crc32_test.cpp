#include "core/crc32.hpp"

#include "support/catch.hpp"

TEST_CASE("CRC-32 gives its published check value, wherever the bytes are divided") {
  using qtarget::detail::crc32;
  constexpr std::string_view digits = "123456789";
  CHECK(crc32("") == 0);
  for (std::size_t cut = 0; cut <= digits.size(); ++cut) {
    CHECK(crc32(digits.substr(cut), crc32(digits.substr(0, cut))) == 0xCBF43926);
  }
}
