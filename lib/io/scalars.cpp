#include "io/scalars.hpp"

#include <fast_float/fast_float.h>

#include <charconv>
#include <cmath>
#include <string>

#include "io/text.hpp"

namespace qtarget::detail {
namespace {

/// The first power of two that does not fit in a Count.
constexpr double count_overflow = 0x1p63;

std::string_view without_plus(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  return text;
}

/// Only an underscore between two digits is taken out.
std::string without_underscores(std::string_view text) {
  std::string digits;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool groups = text[i] == '_' && i > 0 && i + 1 < text.size() && is_digit(text[i - 1]) &&
                        is_digit(text[i + 1]);
    if (!groups) digits += text[i];
  }
  return digits;
}

std::optional<double> parse_decimal(std::string_view text) {
  text = without_plus(text);
  if (text.empty()) return std::nullopt;
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = fast_float::from_chars(text.data(), end, value);
  // A number beyond the range of a double comes back as 0 or as infinite. The caller decides
  // whether that is an error.
  if (error == std::errc::invalid_argument || stop != end) return std::nullopt;
  return value;
}

}  // namespace

std::optional<double> parse_real(std::string_view text) {
  if (const auto value = parse_decimal(text)) return value;
  if (text.find('_') != text.npos) return parse_decimal(without_underscores(text));
  text = without_plus(text);
  if (equal_in_any_case(text, ".nan")) return unknown;
  if (equal_in_any_case(text, ".inf")) return infinity;
  if (equal_in_any_case(text, "-.inf")) return -infinity;
  return std::nullopt;
}

std::optional<Count> parse_whole_label(std::string_view text) {
  const std::string_view digits = without_plus(text);
  const char* end = digits.data() + digits.size();
  Count whole = 0;
  if (const auto [stop, error] = std::from_chars(digits.data(), end, whole); stop == end) {
    return error == std::errc{} ? std::optional(whole) : std::nullopt;
  }
  const auto value = parse_decimal(text);
  if (!value || !(std::abs(*value) < count_overflow) || *value != std::floor(*value))
    return std::nullopt;
  const bool underflowed =
      *value == 0 && text.find_first_of("123456789") < text.find_first_of("eE");
  return underflowed ? std::nullopt : std::optional(static_cast<Count>(*value));
}

std::optional<Count> parse_count(std::string_view text) {
  return parse_whole_label(without_underscores(text));
}

std::optional<bool> parse_flag(std::string_view text) {
  for (const char* word : {"0", "false", "no", "off"}) {
    if (equal_in_any_case(text, word)) return false;
  }
  for (const char* word : {"1", "true", "yes", "on"}) {
    if (equal_in_any_case(text, word)) return true;
  }
  return std::nullopt;
}

std::string with_decimal_point(std::string number) {
  const std::size_t exponent = number.find('e');
  if (exponent != number.npos && number.find('.') == number.npos) number.insert(exponent, ".0");
  return number;
}

}  // namespace qtarget::detail
