#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "qtarget/error.hpp"

namespace qtarget::detail {

/// Saves or restores state through one list of fields: `archive(count, weights)`. The bytes do not
/// depend on the instruction set. Archive no struct with padding: list its fields.
class Archive {
 public:
  Archive() = default;  ///< Saves.
  explicit Archive(std::string_view bytes) : restoring_(true), unread_(bytes) {}

  bool restoring() const { return restoring_; }
  bool exhausted() const { return unread_.empty(); }
  std::string finish() { return std::move(saved_); }

  template <class... Fields>
  void operator()(Fields&... fields) {
    (field(fields), ...);
  }

  /// Values whose number both sides know.
  template <class T>
  void values(std::span<T> all) {
    if constexpr (plain<T>) {
      bytes(all.data(), all.size_bytes());
    } else {
      for (T& value : all) field(value);
    }
  }

 private:
  template <class T>
  static constexpr bool plain = std::is_trivially_copyable_v<T> && !requires(T & x, Archive& a) {
    x.archive(a);
  };

  template <class T>
  void field(T& value) {
    if constexpr (plain<T>) {
      bytes(&value, sizeof(T));
    } else if constexpr (requires { value.archive(*this); }) {
      value.archive(*this);
    } else {  // A string, a std::vector or an Eigen vector.
      auto size = static_cast<std::uint64_t>(value.size());
      field(size);
      if (restoring_) {
        require(size);
        value.resize(size);
      }
      values(std::span(value.data(), size));
    }
  }

  void require(std::size_t size) const {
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
  std::string_view unread_;
  std::string saved_;
};

}  // namespace qtarget::detail
