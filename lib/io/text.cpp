#include "io/text.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <system_error>
#include <utility>

#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

using namespace std::string_view_literals;

constexpr auto byte_order_mark = "\xEF\xBB\xBF"sv;

bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }
bool is_continuation_byte(char c) { return (c & 0xC0) == 0x80; }

/// The length of the character that `text` begins with, or 0 if it is not UTF-8 (RFC 3629).
std::size_t character_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return 1;
  const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  char32_t code = lead & (0x7F >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if (!is_continuation_byte(text[i])) return 0;
    code = code << 6 | (text[i] & 0x3F);
  }
  const bool overlong = code < (length == 4 ? 0x10000U : length == 3 ? 0x800U : 0x80U);
  const bool surrogate = code >= 0xD800 && code < 0xE000;
  return overlong || surrogate || code > 0x10FFFF ? 0 : length;
}

struct Utf8Scan {
  std::size_t first_fault = std::string_view::npos;  ///< The first byte that is not UTF-8.
  bool multibyte = false;  ///< Whether a valid non-ASCII character was seen.
};

Utf8Scan scan_utf8(std::string_view text) {
  Utf8Scan found;
  for (std::size_t i = 0; i < text.size();) {
    // Most text is ASCII, which is skipped eight bytes at a time.
    if (std::uint64_t eight = 0; i + sizeof eight <= text.size()) {
      std::memcpy(&eight, &text[i], sizeof eight);
      if ((eight & 0x8080808080808080) == 0) {
        i += sizeof eight;
        continue;
      }
    }
    const std::size_t length = character_length(text.substr(i));
    if (length == 0 && found.first_fault == text.npos) found.first_fault = i;
    found.multibyte |= length > 1;
    i += length == 0 ? 1 : length;
  }
  return found;
}

/// Recognises common binary formats by their first bytes, so that the message can name them.
void refuse_known_formats(std::string_view bytes, const std::string& name) {
  constexpr std::pair<std::string_view, std::string_view> formats[] = {
      {"PK\3\4", "a workbook or a zip archive"},
      {"\xD0\xCF\x11\xE0", "an Excel workbook"},
      {"\x1F\x8B", "compressed with gzip"},
      {"\x93NUMPY", "a NumPy array"},
      {"MATLAB 5.0 MAT", "a MAT-file"},
      {"\x89HDF", "an HDF5 file"},
      {"PAR1\x15", "a Parquet file"},
      {"{\\rtf", "rich text"}};
  for (const auto& [signature, format] : formats) {
    if (!bytes.starts_with(signature)) continue;
    throw InputError(
        fmt::format("{}: is {}; save it as plain text (a table as CSV)", name, format));
  }
}

/// The name of the encoding if it is UTF-16 or UTF-32, and otherwise null. Without a byte-order
/// mark, these show in the zero bytes of the first character, which is taken to be ASCII.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  const bool little = bytes.starts_with("\xFF\xFE") || bytes[1] == 0;
  if (little) return bytes.substr(2).starts_with("\0\0"sv) ? "UTF-32LE" : "UTF-16LE";
  return bytes.starts_with("\xFE\xFF") || bytes[0] == 0 ? "UTF-16BE" : nullptr;
}

class Utf8Converter {
 public:
  explicit Utf8Converter(const char* from) : handle_(iconv_open("UTF-8", from)) {
    if (reinterpret_cast<std::intptr_t>(handle_) != -1) return;
    throw std::system_error(errno, std::generic_category(), fmt::format("iconv from {}", from));
  }
  Utf8Converter(const Utf8Converter&) = delete;
  Utf8Converter& operator=(const Utf8Converter&) = delete;
  ~Utf8Converter() { iconv_close(handle_); }

  /// Appends the converted bytes to `text`. Stops and returns false at the first invalid sequence.
  bool append(std::string_view bytes, std::string& text) {
    auto* in = const_cast<char*>(bytes.data());  // iconv only reads it.
    std::array<char, 1 << 16> block;
    for (std::size_t left = bytes.size(); left > 0;) {
      char* out = block.data();
      std::size_t room = block.size();
      const bool stopped = iconv(handle_, &in, &left, &out, &room) == static_cast<std::size_t>(-1);
      const bool faulty = stopped && errno != E2BIG;
      text.append(block.data(), out);
      if (faulty) return false;
    }
    return true;
  }

 private:
  iconv_t handle_;
};

[[noreturn]] void refuse(const std::string& name, std::string_view before, std::string_view cause) {
  throw InputError(
      fmt::format("{}:{}: {}; save the file as UTF-8 text", name, line_after(before), cause));
}

std::string_view to_utf8(std::string_view bytes, const std::string& name, std::string& storage) {
  const char* encoding = wide_encoding(bytes);
  if (encoding == nullptr) {
    const auto [fault, multibyte] = scan_utf8(bytes);
    if (fault == bytes.npos) return bytes;
    // A file that mixes encodings is refused, since whichever were chosen, one name could come out
    // in two spellings and count as two states.
    if (multibyte) refuse(name, bytes.substr(0, fault), "UTF-8 is mixed with another encoding");
    encoding = "WINDOWS-1252";
  }
  storage.clear();
  if (!Utf8Converter(encoding).append(bytes, storage)) {
    refuse(name, storage, fmt::format("this is neither UTF-8 nor {}", encoding));
  }
  return storage;
}

}  // namespace

std::string_view decode(std::string_view bytes, const std::string& name, std::string& storage) {
  refuse_known_formats(bytes, name);
  std::string_view text = to_utf8(bytes, name, storage);
  while (text.starts_with(byte_order_mark)) text.remove_prefix(byte_order_mark.size());
  if (text.ends_with('\x1A')) text.remove_suffix(1);  // DOS's end of file.
  if (const auto zero = text.find('\0'); zero != text.npos) {
    refuse(name, text.substr(0, zero), "a zero byte has no place in text");
  }
  return text;
}

bool is_utf8(std::string_view text) { return scan_utf8(text).first_fault == text.npos; }

std::size_t line_after(std::string_view before) {
  std::size_t line = 1;
  char previous = 0;
  for (const char c : before) {
    line += c == '\r' || (c == '\n' && previous != '\r');
    previous = c;
  }
  return line;
}

std::string_view trimmed(std::string_view text) {
  const auto is_visible_ascii = [](char c) { return is_ascii(c) && c > ' '; };
  while (!text.empty() && !(is_visible_ascii(text.front()) && is_visible_ascii(text.back()))) {
    const std::size_t size = text.size();
    for (const std::string_view space : white_space) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
    if (text.size() == size) break;
  }
  return text;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string shown;
  for (const char c : text) {
    if (shown.size() >= longest && !is_continuation_byte(c)) return shown + "...";
    shown += is_control(c) ? ' ' : c;
  }
  return shown;
}

}  // namespace qtarget::detail
