// Lets an object that the caller owns be passed where a shared_ptr is expected.
#pragma once

#include <memory>

namespace qtarget::detail {

/// A pointer to `object` that does not own it. The object must outlive every copy of the pointer.
template <class T>
std::shared_ptr<const T> borrowed(const T& object) {
  return {std::shared_ptr<void>(), &object};
}

}  // namespace qtarget::detail
