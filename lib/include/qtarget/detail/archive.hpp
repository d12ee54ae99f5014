// Turns state into bytes and back, for checkpoints, saved learners and MPI messages. Every field is
// written on its own, least significant byte first, so the bytes depend on neither the machine nor
// the layout of a struct. docs/methods/formats.md has the encoding.
#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>

#include "qtarget/error.hpp"

namespace qtarget::detail {

/// The format that is written. Every earlier one is read. Once a release has written a format, its
/// fields are fixed, and the next field to be added raises this number.
inline constexpr std::uint32_t stored_format = 2;

/// Archived state, with the format that it was written in.
struct StoredBytes {
  std::string_view bytes;
  std::uint32_t format = stored_format;
};

class Archive;

template <class T>
concept StoredNumber = std::is_integral_v<T> || std::is_enum_v<T> || std::same_as<T, double>;

/// A struct lists its fields in a member `archive(Archive&)`. A public struct, which should not
/// have that member, lists them in a function `archive_fields(Archive&, T&)`.
template <class T>
concept ListsFields = (requires(T & value, Archive& archive) { value.archive(archive); }) ||
                      (requires(T & value, Archive& archive) { archive_fields(archive, value); });

/// Whether an Archive takes a T: a number, a struct that lists its fields, or a string, std::vector
/// or Eigen vector of those. A struct that lists no fields is refused, however simple it is.
template <class T>
consteval bool storable() {
  if constexpr (StoredNumber<T> || ListsFields<T>) {
    return true;
  } else if constexpr (requires(T & list) { list.resize(list.size()), *list.data(); }) {
    return storable<typename T::value_type>();
  } else {
    return false;
  }
}

template <class T>
concept Storable = storable<T>();

/// Saves or restores state through one list of fields: `archive(count, weights)`.
class Archive {
 public:
  Archive() = default;  ///< Saves.
  explicit Archive(StoredBytes stored)
      : restoring_(true), format_(stored.format), unread_(stored.bytes) {}
  /// Restores what this version saved.
  explicit Archive(std::string_view bytes) : Archive(StoredBytes{bytes}) {}

  bool restoring() const { return restoring_; }
  std::uint32_t format() const { return format_; }
  StoredBytes unread() const { return {unread_, format_}; }
  std::string finish() { return std::move(saved_); }

  template <Storable... Fields>
  void operator()(Fields&... fields) {
    (field(fields), ...);
  }

  /// Fields that were added in format `first`. Restoring an earlier format leaves them as they are.
  template <std::uint32_t first, Storable... Fields>
  void since(Fields&... fields) {
    static_assert(first <= stored_format, "raise stored_format to the format that adds the field");
    if (format_ >= first) (field(fields), ...);
  }

  /// Values whose number both sides know.
  template <Storable T>
  void values(std::span<T> all) {
    // An array of numbers on a little-endian machine already has the stored bytes.
    if constexpr (StoredNumber<T> && !std::same_as<T, bool> &&
                  std::endian::native == std::endian::little) {
      bytes(all.data(), all.size_bytes());
    } else {
      for (T& value : all) field(value);
    }
  }

  /// Bytes that are left after a restore mean that the fields read were not the fields written.
  void require_end() const {
    if (!unread_.empty()) throw InputError("the saved state is longer than its format allows");
  }

 private:
  static_assert(std::numeric_limits<double>::is_iec559);

  template <class T>
  void field(T& value) {
    if constexpr (StoredNumber<T>) {
      number(value);
    } else if constexpr (requires { value.archive(*this); }) {
      value.archive(*this);
    } else if constexpr (ListsFields<T>) {
      archive_fields(*this, value);
    } else {
      auto size = static_cast<std::uint64_t>(value.size());
      number(size);
      if (restoring_) {
        require(size);
        value.resize(size);
      }
      values(std::span(value.data(), size));
    }
  }

  template <class T>
  void number(T& value) {
    if constexpr (std::same_as<T, double>) {
      const std::uint64_t bits = word<sizeof(T)>(std::bit_cast<std::uint64_t>(value));
      if (restoring_) value = std::bit_cast<double>(bits);
    } else {
      const std::uint64_t bits = word<sizeof(T)>(static_cast<std::uint64_t>(value));
      if (restoring_) value = static_cast<T>(bits);
    }
  }

  /// Writes the lowest `size` bytes of `bits`, or reads that many and returns them.
  template <std::size_t size>
  std::uint64_t word(std::uint64_t bits) {
    unsigned char ordered[size];
    for (std::size_t k = 0; k < size; ++k) ordered[k] = static_cast<unsigned char>(bits >> (8 * k));
    bytes(ordered, size);
    bits = 0;
    for (std::size_t k = 0; k < size; ++k) bits |= std::uint64_t{ordered[k]} << (8 * k);
    return bits;
  }

  void require(std::uint64_t size) const {
    if (size > unread_.size()) throw InputError("the saved state ends too soon");
  }

  void bytes(void* data, std::size_t size) {
    if (size == 0) return;
    if (restoring_) {
      require(size);
      std::memcpy(data, unread_.data(), size);
      unread_.remove_prefix(size);
    } else {
      saved_.append(static_cast<const char*>(data), size);
    }
  }

  bool restoring_ = false;
  std::uint32_t format_ = stored_format;
  std::string_view unread_;
  std::string saved_;
};

}  // namespace qtarget::detail
