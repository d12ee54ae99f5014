#include "io/unicode.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <memory>
#include <new>

namespace qtarget::detail {
namespace {

std::string in_normal_form(std::string_view text, unsigned options) {
  utf8proc_uint8_t* bytes = nullptr;
  const auto size = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                 std::ssize(text), &bytes, static_cast<utf8proc_option_t>(options));
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(bytes, std::free);
  if (size == UTF8PROC_ERROR_NOMEM) throw std::bad_alloc();
  return size < 0 ? std::string(text) : std::string(bytes, bytes + size);
}

}  // namespace

bool is_surely_composed(std::string_view text) {
  // The first combining character is U+0300, and in UTF-8 all before it use only lower bytes.
  constexpr unsigned char first_combining_byte = 0xCC;
  return std::all_of(text.begin(), text.end(),
                     [](unsigned char byte) { return byte < first_combining_byte; });
}

std::string composed(std::string_view text) {
  return is_surely_composed(text) ? std::string(text) : in_normal_form(text, UTF8PROC_COMPOSE);
}

std::string decomposed(std::string_view text) { return in_normal_form(text, UTF8PROC_DECOMPOSE); }

std::string case_folded(std::string_view text) {
  return in_normal_form(text,
                        UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE);
}

std::string utf8_of(char32_t code) {
  std::array<utf8proc_uint8_t, 4> bytes{};
  const auto size = utf8proc_encode_char(static_cast<utf8proc_int32_t>(code), bytes.data());
  return {bytes.data(), bytes.data() + size};
}

}  // namespace qtarget::detail
