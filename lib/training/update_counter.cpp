#include "qtarget/detail/lane_state.hpp"

namespace qtarget::detail {

Count UpdateCounter::samples_to_update(Count update, Count most) const {
  return std::min(most, std::min(update - updates, most) * batch - in_batch);
}

Count UpdateCounter::samples_to_boundary(Count boundary, Count most) const {
  if (boundary - boundaries > most) return most;
  UpdateCounter ahead = *this;  // Its draws are those that the kernel will make.
  Count wait = until_boundary;
  for (Count passed = boundaries + 1; passed < boundary && wait < most; ++passed) {
    wait += ahead.next_period();
  }
  return samples_to_update(updates + wait, most);
}

}  // namespace qtarget::detail
