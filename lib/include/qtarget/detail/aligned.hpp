// Vectors whose storage is aligned for vector instructions.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <vector>

namespace qtarget::detail {

/// Memory on a cache line, and on huge pages where it is large, so that random reads miss the TLB
/// less. Release it with std::free.
void* allocate_aligned(std::size_t bytes);

template <class T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <class U>
  AlignedAllocator(const AlignedAllocator<U>&) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_aligned(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t) { std::free(memory); }
  bool operator==(const AlignedAllocator&) const = default;
};

template <class T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

}  // namespace qtarget::detail
