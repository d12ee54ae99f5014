// The parts of Encoding that its inline members seldom reach.
#include <algorithm>

#include "qtarget/feature_map.hpp"

namespace qtarget {

bool Encoding::make_room(Index width) {
  if (by_row_ || (state_entries_ > 0 && width != state_width_)) return false;
  state_width_ = width;
  state_features_.resize(std::max(state_features_.size(), state_entries_ + 1));
  state_values_.resize(state_features_.size());
  return true;
}

void Encoding::add_to_rows(Index width, Index feature, double value) {
  for (Index action = 0; action < actions(); ++action) add(action, action * width + feature, value);
}

void Encoding::copy_to_rows() const {
  for (Index action = 0; action < actions(); ++action) {
    for (std::size_t k = 0; k < state_entries_; ++k) {
      rows_[action].push_back({action * state_width_ + state_features_[k], state_values_[k]});
    }
  }
  by_row_ = true;
  state_width_ = no_width;
}

}  // namespace qtarget
